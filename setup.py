"""The package is described in pyproject.toml. This file only makes each build start from nothing."""

from tempfile import TemporaryDirectory

from setuptools import setup

# Setuptools would reuse build/, and so ship the rule files and modules that were deleted since the last build.
with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})
