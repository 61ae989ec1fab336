"""Results for people: summaries, explanations, differences and pages."""
