"""Names for Arrow's types. PyArrow ships no annotations, so they inform the reader and mypy does not check them."""

from typing import TypeAlias

import pyarrow as pa

ArrowArray: TypeAlias = pa.Array
ArrowBuffer: TypeAlias = pa.Buffer
ArrowFile: TypeAlias = pa.NativeFile
ArrowSchema: TypeAlias = pa.Schema
ArrowTable: TypeAlias = pa.Table
ArrowType: TypeAlias = pa.DataType
