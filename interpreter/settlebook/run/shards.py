"""Shares a run's blocks out as shards, and its members as the partitions whose rows those shards need."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from settlebook.evaluate.cells.fetching import linked_pairs
from settlebook.evaluate.evaluator import Evaluator
from settlebook.run.blocks import Block, Work
from settlebook.values.arrays import Array

# A task's result waits in memory until its turn, so a task holds no more blocks than this.
_MOST_BLOCKS = 128
SHARD_ROWS = 2**23


class Partition(NamedTuple):
    """Some members of an entity, whose rows of each large table travel together. Partitions may overlap."""

    entity: str
    members: Array


@dataclass
class Shard:
    """Neighbouring blocks of one entity, and the numbers of their partitions. Without blocks, rows are only checked.

    A block with too many rows is cut, and each of its pieces is a shard that is a `piece_of` it.
    """

    blocks: list[Block]
    partitions: list[int] = field(default_factory=list)
    piece_of: Block | None = None


def shards_of(
    work: Work, blocks: list[Block], rows: Mapping[str, int], workers: int
) -> tuple[list[Shard], list[Partition]]:
    """Plan the work, given about how many `rows` each large table has. Every member is in some partition.

    The plan is a guess at what each shard needs. A shard that needs more asks for it, so no result depends on it.
    """
    first_key, members = {name: work.plan.inputs[name].keys[0] for name in rows}, work.setting.data.members
    by_entity = {entity: sum(rows[name] for name in rows if first_key[name] == entity) for entity in first_key.values()}
    shards: list[Shard] = []
    partitions: list[Partition] = []

    def count_for(total: int) -> int:
        return workers * max(math.ceil(total / SHARD_ROWS / workers), 1)

    for split in dict.fromkeys(block.split for block in blocks):
        entities = sorted({first_key[name] for name in work.tables_for(split) & rows.keys()})
        links = {entity: pairs for entity in entities if split and (pairs := _pairs(work, entity, split))}
        own, count = (
            [block for block in blocks if block.split == split],
            count_for(sum(map(by_entity.__getitem__, links))),
        )
        if split and links and len(own) < count and work.can_be_cut(split):
            weights = np.bincount(np.concatenate([to for _, to in links.values()]), minlength=own[-1].stop) + 1
            made = [shard for block in own for shard in _pieces(block, weights, math.ceil(count / len(own)))]
        else:
            size = min(math.ceil(len(own) / count), _MOST_BLOCKS)
            made = [Shard(own[start : start + size]) for start in range(0, len(own), size)]
        for shard in made:
            for entity, (linked, to) in links.items():
                mask = np.zeros(len(members[entity].labels), bool)
                mask[linked[(to >= shard.blocks[0].start) & (to < shard.blocks[-1].stop)]] = True
                shard.partitions.append(len(partitions))
                partitions.append(Partition(entity, mask))
        shards += made
    for entity, total in by_entity.items():
        left = np.ones(len(members[entity].labels), bool)
        for partition in partitions:
            left &= ~partition.members if partition.entity == entity else True
        count = math.ceil(count_for(total) * left.sum() / max(len(left), 1))
        for some in filter(len, np.array_split(np.flatnonzero(left), max(count, 1))):
            shards.append(Shard([], [len(partitions)]))
            partitions.append(Partition(entity, np.isin(np.arange(len(left)), some)))
    return shards, partitions


def _pairs(work: Work, entity: str, split: str) -> tuple[Array, Array] | None:
    """Members of an entity, each with a member of `split` that it is linked to in either direction."""
    evaluator = Evaluator(work.setting)
    if entity == split:
        everyone = np.arange(len(work.setting.data.members[split].labels))
        return everyone, everyone
    if path := work.plan.paths_from([entity]).get(split):
        return linked_pairs(evaluator, path)
    return linked_pairs(evaluator, path)[::-1] if (path := work.plan.paths_from([split]).get(entity)) else None


def _pieces(block: Block, weights: Array, count: int) -> list[Shard]:
    """Cut a block into at most `count` pieces of about equal weight."""
    running = np.cumsum(weights[block.start : block.stop])
    cuts = block.start + np.searchsorted(running, running[-1] * np.arange(1, count) / count, "right")
    edges = sorted({block.start, *cuts.tolist(), block.stop})
    if len(edges) == 2:
        return [Shard([block])]
    return [Shard([replace(block, start=start, stop=stop)], piece_of=block) for start, stop in pairwise(edges)]
