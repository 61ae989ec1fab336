"""The job through the Python API, from the same DataFrames that pandas gets, to DataFrames."""

import with_pandas
from generate import PERIOD
from peer import main

import settlebook

book = settlebook.load("pjm/storage")


def settle(**tables):
    return dict(book.run(tables, PERIOD, only=["hourly_charging", "energy"]))


if __name__ == "__main__":
    main(with_pandas.read, settle, with_pandas.write)
