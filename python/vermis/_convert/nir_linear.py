"""NIR's linear nodes as sparse matrices, which take a flat input to a flat output."""
from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from .._program import ScenarioError
from .draft import Array, text
from .nir_graph import Node

Shape = tuple[int, ...]


def linear_map(node: Node, shape: Shape) -> tuple[Any, Array, Shape]:
    """Give a node's matrix, its bias and the shape of its output."""
    bias: Array = np.zeros(())
    if node.kind in ("Linear", "Affine"):
        weight = _without_batch(node.numbers("weight"), 2)
        if weight.ndim != 2:
            raise ScenarioError(f"its weight has the shape {weight.shape}, and is no matrix")
        matrix, out = sparse.csr_matrix(weight), weight.shape[:1]
        if node.kind == "Affine":
            bias = node.numbers("bias").ravel()
    elif node.kind in ("Conv1d", "Conv2d"):
        matrix, out = _convolution(node, shape)
        bias = np.reshape(node.numbers("bias") if "bias" in node.values else 0, (-1, *[1] * (len(out) - 1)))
    elif node.kind in ("SumPool2d", "AvgPool2d"):
        matrix, out = _pooling(node, shape)
    elif node.kind == "Scale":
        matrix, out = sparse.diags(each_element(node, "scale", shape)), shape
    else:
        matrix, out = sparse.identity(math.prod(shape)), _flattened(node, shape) if node.kind == "Flatten" else shape
    if matrix.shape[1] != math.prod(shape):
        raise ScenarioError(f"it takes {matrix.shape[1]} values, but gets {math.prod(shape)}")
    return matrix.tocsr(), np.broadcast_to(bias, out).ravel(), out


def _without_batch(weight: Array, axes: int) -> Array:
    """Drop the leading axes of length 1 that some exporters add."""
    return weight.reshape(weight.shape[-axes:]) if math.prod(weight.shape[:-axes]) == 1 else weight


def each_element(node: Node, key: str, shape: Shape) -> Array:
    values = node.numbers(key)
    try:
        return values.ravel() if values.size == math.prod(shape) else np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise ScenarioError(f"its {key} has the shape {values.shape}, but its input {shape}") from None


def _flattened(node: Node, shape: Shape) -> Shape:
    first = int(node.values.get("start_dim", 1)) % len(shape)
    end = int(node.values.get("end_dim", -1)) % len(shape) + 1
    return (*shape[:first], math.prod(shape[first:end]), *shape[end:]) if first < end else shape


def _along_axes(node: Node, key: str, axes: int, least: int) -> Array:
    needed = "Pool" in node.kind and key != "padding"
    values = node.numbers(key).ravel() if key in node.values or needed else np.full(1, least)
    if len(values) not in (1, axes) or values.min() < least or (values % 1).any():
        raise ScenarioError(f"its {key} is {values.tolist()}, but must be a whole number from {least} for each axis")
    return np.broadcast_to(values, axes).astype(int)


def _convolution(node: Node, shape: Shape) -> tuple[Any, Shape]:
    groups, axes = int(node.values.get("groups", 1)), int(node.kind[4])
    weight = _without_batch(node.numbers("weight"), axes + 2)
    if weight.ndim != axes + 2 or groups < 1 or len(weight) % groups:
        raise ScenarioError(f"its weight of the shape {weight.shape} does not fit {axes} axes and {groups} groups")
    given = np.ravel(node.values.get("input_shape", "none"))
    space = tuple(map(int, given)) if np.issubdtype(given.dtype, np.number) else shape[-axes:]
    if len(space) != axes or len(shape) > axes and shape[-axes:] != space:
        raise ScenarioError(f"its input_shape is {space}, but its input has the shape {shape}")
    return _slide(node, weight, groups, space, _along_axes(node, "dilation", axes, 1))


def _pooling(node: Node, shape: Shape) -> tuple[Any, Shape]:
    if len(shape) < 2:
        raise ScenarioError(f"its input has the shape {shape}, without rows and columns")
    kernel, channels = _along_axes(node, "kernel_size", 2, 1), math.prod(shape[:-2])
    weight = np.full((channels, 1, *kernel), 1 / kernel.prod() if node.kind == "AvgPool2d" else 1)
    return _slide(node, weight, channels, shape[-2:], np.ones(2, int))


def _slide(node: Node, weight: Array, groups: int, space: Shape, dilation: Array) -> tuple[Any, Shape]:
    stride, reach = _along_axes(node, "stride", len(space), 1), dilation * (np.array(weight.shape[2:]) - 1)
    padding = {"same": reach, "valid": 0 * reach}.get(text(node.values.get("padding")))
    if text(node.values.get("padding")) == "same" and stride.max() > 1:
        raise ScenarioError('its padding "same" needs a stride of 1')
    if padding is None:
        padding = 2 * _along_axes(node, "padding", len(space), 0)
    out = tuple(map(int, (space + padding - reach - 1) // stride + 1))
    if min(out) < 1:
        raise ScenarioError(f"its kernel is larger than its input of {space}")
    corners = np.indices(out).reshape(len(out), -1).T * stride - padding // 2
    matrix = 0
    for offset in np.ndindex(weight.shape[2:]):
        places = corners + offset * dilation
        inside = np.flatnonzero(((places >= 0) & (places < space)).all(axis=1))
        columns = np.ravel_multi_index(tuple(places[inside].T), space)
        picks = sparse.csr_matrix((np.ones(len(inside)), (inside, columns)), (len(corners), math.prod(space)))
        channels = sparse.block_diag(np.split(np.moveaxis(weight, (0, 1), (-2, -1))[offset], groups))
        matrix += sparse.kron(channels, picks, "csr")
    return matrix, (len(weight), *out)
