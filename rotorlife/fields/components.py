"""Which of a file's arrays hold the stress, and which component is which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geometry.curves import Floats
from rotorlife.errors import suggestion

ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")
_USUAL_NAME = re.compile(r"s|sig|.*stress.*|sigma.*|cauchy.*|σ.*", re.I)
_DERIVED = re.compile(r"princ|dev|mises|back|error|dir", re.I)
_NO_STRESS = re.compile(
    r"(?!.*stress)(.*(displ|strain|veloc|accel|force|reaction|normal|rotation|flux|coord).*|"
    r"u|e|le|pe|rf|eps.*)",
    re.I,
)
_COMPONENT = re.compile(
    r"(.*?)[\s_.:(\[-]*([xyz]{2}|[123]{2}|[xyz]|(?<=[\s_.:(\[-])\d)[)\]]?", re.I
)
_TENSOR_SIZES = (3, 4, 6, 9)
_USUAL_ORDERS = {
    3: ("xx", "yy", "xy"),
    4: ("xx", "yy", "zz", "xy"),
    6: ORDER,
    9: tuple(a + b for a in "xyz" for b in "xyz"),
}


@dataclass(frozen=True)
class Tensor:
    """The `arrays` that hold it side by side, and the components' labels if the file has any."""

    name: str
    arrays: tuple[str, ...]
    labels: tuple[str, ...] | None


def axes_of(label: str) -> str | None:
    """`S12` is xy."""
    axes = label.strip().lower().translate(str.maketrans("123", "xyz"))[-2:]
    return axes if re.fullmatch("[xyz]{2}", axes) else None


def tensors_among(arrays: Mapping[str, Sequence[str]]) -> dict[str, Tensor]:
    """`arrays` gives each array's labels, one a component, and empty where it has none."""
    found, groups = {}, dict[str, dict[str, str]]()
    for name, labels in arrays.items():
        if len(labels) in _TENSOR_SIZES:
            axes = tuple(filter(None, map(axes_of, labels)))
            unknown = tuple(labels) if all(x[1:] for x in labels) else None
            found[name] = Tensor(name, (name,), axes if len(axes) == len(labels) else unknown)
        elif len(labels) == 1 and (match := _COMPONENT.fullmatch(name)):
            stem = re.sub("tau", "sigma", match[1], flags=re.I)
            groups.setdefault(stem, {})[match[2].lower()] = name
    for stem, parts in groups.items():
        numbered = [str(number) for number in range(len(parts))]
        axes = tuple(axes_of(end * (3 - len(end))) or "" for end in parts)
        if sorted(parts) == numbered and len(parts) in _TENSOR_SIZES:
            found.setdefault(stem, Tensor(stem, tuple(parts[number] for number in numbered), None))
        elif any(axis[0] != axis[1] for axis in axes if axis):
            named = {
                a: name
                for a, (end, name) in zip(axes, parts.items(), strict=True)
                if not end.isdigit() or end[1:]
            }
            found.setdefault(stem, Tensor(stem, tuple(named.values()), tuple(named)))
    return {name: tensor for name, tensor in found.items() if not _NO_STRESS.fullmatch(name)}


def chosen_name(names: Sequence[str], array: str | None, all_arrays: Sequence[str]) -> str:
    usual = [name for name in names if _USUAL_NAME.fullmatch(name) and not _DERIVED.search(name)]
    found = usual if array is None else [name for name in names if name == array]
    if len(found) == 1:
        return found[0]
    if array in all_arrays or not names:
        fault = (
            f"'{array}' is no stress tensor" if array in all_arrays else "it holds no stress tensor"
        )
        raise ValueError(f"{fault}; its arrays are {', '.join(all_arrays[:30]) or 'none'}")
    raise ValueError(f"name the stress tensor with `array`; {suggestion(array or '', names)}")


def labels_for(
    tensor: Tensor, values: Floats, given: Sequence[str] | None, flat: bool
) -> tuple[str, ...]:
    """Those that the case gives, or the file, or else VTK's order if the values bear it out."""
    count = values.shape[1]
    if given is not None:
        axes = tuple(filter(None, map(axes_of, given)))
        if not len(set(axes)) == len(given) == count:
            raise ValueError(f"`components` must be {count} different ones of xx, xy, xz, yx, … zz")
        return axes
    if tensor.labels and all(label == axes_of(label) for label in tensor.labels):
        return tensor.labels
    if count == 3 and "princ" in tensor.name.lower():
        return ORDER[:3]
    if tensor.labels:
        raise ValueError(
            f"the components of '{tensor.name}' are called {', '.join(tensor.labels)}: say which "
            "is which with `components`, taking any three axes at right angles as x, y and z"
        )
    usual, used = _USUAL_ORDERS[count], np.abs(values).max(axis=0) > 1e-6 * np.abs(values).max()
    symmetric = count == 4 and np.allclose(
        values[:, 1], values[:, 2], 1e-5, 1e-9 * np.abs(values).max()
    )
    if symmetric and used[1]:
        return ("xx", "xy", "yx", "yy")
    # In a plane, the shear of Voigt's order stands last, where VTK's has none.
    voigt = count == 6 and flat and used[5] and not used[3:5].any() and used[1]
    if voigt or (symmetric and used[3]) or (count == 3 and not flat):
        raise ValueError(
            f"the order of the {count} components of '{tensor.name}' is in doubt: give it, as "
            f"`components` = {list(usual)}"
        )
    return usual


def in_our_order(name: str, values: Floats, labels: Sequence[str], flat: bool) -> Floats:
    """xx, yy, zz, xy, yz and xz. In a flat mesh, those with a z may be missing, and are zero."""
    columns = dict(zip(labels, values.T, strict=True))
    stress = np.zeros((len(values), len(ORDER)))
    for place, axes in enumerate(ORDER):
        found = [columns[each] for each in {axes, axes[::-1]} if each in columns]
        if found and np.ptp(found, axis=0).max() > 0.01 * np.abs(values).max():
            raise ValueError(f"'{name}' is not symmetric, so it is no Cauchy stress")
        if found:
            stress[:, place] = np.mean(found, axis=0)
        elif tuple(labels) != ORDER[:3] and ("z" not in axes or not flat):
            raise ValueError(f"'{name}' lacks its {axes} component")
    return stress
