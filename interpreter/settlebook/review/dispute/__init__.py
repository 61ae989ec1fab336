"""The evidence for a disputed line of a bill, in a form that the operator can check without Settlebook."""
