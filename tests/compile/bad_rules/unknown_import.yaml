imports: [t/rulebok]
