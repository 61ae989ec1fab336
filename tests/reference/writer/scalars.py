"""Ways to write what stays within one cell."""

from reference.writer.formulas import way


@way("number", 8)
def arithmetic(w, room):
    return f"({w.number(room)} {w.pick('++--**/')} {w.number(room)})"


@way("number", 3)
def scalar_call(w, room):
    name = w.pick(["abs", "-", "min", "max", "round", "round_even", "round_down", "round_up", "sqrt"])
    rest = f" to {w.pick(['1', '0.01', '0.25', '5'])}" if "round" in name or name == "sqrt" else ""
    return f"({name}({w.number(room)}{f', {w.number(room)}' if name in ('min', 'max') else rest}))"


@way("number", 3)
def choice(w, room):
    return f"(if {w.flag(room)} then {w.number(room)} else {'blank' if w.chance(0.1) else w.number(room)})"


@way("number", 2)
def fallback(w, room):
    return f"({w.number(room)} otherwise {w.number(room)})"


@way("flag", 5)
def comparison(w, room):
    write = w.moment if w.chance(0.25) else w.number
    return f"({write(room)} {w.pick(['=', '<>', '<', '<=', '>', '>='])} {write(room)})"


@way("flag", 4)
def logic(w, room):
    return f"(not {w.flag(room)})" if w.chance(0.2) else f"({w.flag(room)} {w.pick(['and', 'or'])} {w.flag(room)})"


@way("flag", 3)
def absence_or_membership(w, room):
    test = w.pick(["is blank", "is missing", "is not blank", "is not missing", "in (0, 1, 2)", "not in (1, 5)"])
    return f"({w.number(room)} {test})"


@way("flag", 1)
def role_test(w, room):
    role = w.name(room, ["supplier"])
    other = "supplier" if "supplier" in room.entities else 'supplier "s1"'
    return role and f"({role} = {other})"


@way("flag", 1)
def row_test(w, room):
    tables = {name: w.world.document["inputs"][name]["per"] for name in ("terms", "output", "plants", "claims", "days")}
    reach = {*w.reach(room.entities), *(grain for grain in w.world.grains if w.fits(grain, room))}
    names = [name for name, per in tables.items() if reach.issuperset(per)]
    return names and f"has_row({w.pick(names)})"
