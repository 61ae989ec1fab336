"""Holiday calendars."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.holidays import Holidays
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.clock import EPOCH, month_of_day


def holidays(evaluation: Evaluation, node: Holidays, frame: Frame) -> Value:
    years = np.unique(month_of_day(frame.cells) // 12 + EPOCH.year).tolist()
    # A holiday near New Year may be kept in the year before or after.
    near = {year + step for year in years for step in (-1, 0, 1)}
    return Value(np.isin(frame.cells, [(day - EPOCH).days for year in near for day in node.observed(year)]))
