"""Why money differs: the other side's figures are swapped in one cause at a time, and each is settled."""
