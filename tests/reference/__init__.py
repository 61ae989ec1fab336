"""A second interpreter of the formula language, and generated rulebooks on which the engine must agree with it.

The interpreter is written from docs/inside/meaning.md. Of Settlebook it uses only the formula parser.

    values, intervals   what a cell holds, and the local calendar
    parts               cells, shapes, and the table of forms and functions
    rulebook, tables    names, versions and input rows
    members             who is a member when, links and combinations
    carried, spans      openings, runs and earlier days
    scalars, times      operators and functions within one cell, and those of time
    groups, curves      aggregates, ranks, shares and curves

The rest tests the engine with it.

    worlds, writer      generate the declarations with their data, and the rules
    case, engine        one rulebook as text, and what the engine makes of it
    compare, soak       find a disagreement and make it small, briefly or at length

`make test` compares about a thousand formulas. `make soak` compares 100,000 on every core, or fewer with
`SOAK='--formulas 5000'`, and saves each disagreement as a rulebook that `settlebook run` takes.

To add a feature, give it a meaning with `@form` or `@function`, and a way to be written in `writer`.
"""
