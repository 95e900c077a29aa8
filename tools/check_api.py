"""Compares two descriptions of the library that tools/check_api.sh has made, and fails on what could break a user.

Each is reduced to facts, one a line: this function has this signature, this type implements this trait. New facts are
harmless, so the check is that every released one still holds. What may not grow, such as the variants of an enum that
is not `non_exhaustive`, is one fact as a whole. It errs toward alarm: a signature made more general is reported too.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any

# Parts of a type that no caller depends on.
UNSEEN = {"id", "is_synthetic"}

# What was given up on purpose, and why no program stops compiling.
GIVEN_UP = {"feature cli turns on glsl": "all that `glsl` added is now in every build, and runs glslc"}


class Crate:
    """One file of rustdoc's JSON."""

    def __init__(self, file: Path) -> None:
        self.json = json.loads(file.read_text(encoding="utf-8"))
        # By public path. A path can name a type, a function and a macro at once.
        self.exports = {(path, kind_of(item)): item for path, item in self.walk(self.item(self.json["root"]), "")}
        self.names: dict[int, str] = {}

    def item(self, number: int) -> Json:
        return self.json["index"][str(number)]

    def walk(self, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
        for item in map(self.item, module["inner"]["module"]["items"]):
            name, use = item["name"], item["inner"].get("use")
            if use and str(use["id"]) in self.json["index"]:
                name, item = use["name"], self.item(use["id"])
                if use["is_glob"] and kind_of(item) == "module":
                    yield from self.walk(item, prefix)
                    continue
            yield prefix + (name or use["name"]), item
            if kind_of(item) == "module":
                yield from self.walk(item, f"{prefix}{name}::")

    def name_types(self, other: "Crate") -> None:
        """Names each of its items by a path that the other has too, so that moving one between files is no change."""
        for key in sorted(self.exports, key=lambda key: (key not in other.exports, key)):
            self.names.setdefault(self.exports[key]["id"], key[0])

    def name(self, number: int) -> str:
        if number in self.names:
            return self.names[number]
        # Other crates move their items between private modules too.
        path = self.json["paths"].get(str(number), {"path": ["?"]})["path"]
        return f"{path[0]}::{path[-1]}"

    def show(self, node: Json) -> str:
        """A type, bound or set of generics, with all that it says."""
        match node:
            case {"path": _, "id": number, "args": arguments}:
                return self.name(number) + self.show(arguments)
            case {"angle_bracketed": {"args": arguments, "constraints": constraints}}:
                return f"<{self.show(arguments + constraints)}>" if arguments or constraints else ""
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": target}}:
                return f"&{lifetime + ' ' if lifetime else ''}{'mut ' if is_mutable else ''}{self.show(target)}"
            case {"resolved_path": only} | {"primitive": only} | {"generic": only} | {"type": only} if len(node) == 1:
                return self.show(only)
            case dict():
                kept = {key: value for key, value in node.items() if key not in UNSEEN and value not in (None, "none")}
                return " ".join(f"{key}({self.show(value)})" for key, value in kept.items() if value or key == "tuple")
            case list():
                return ", ".join(map(self.show, node))
        return "" if node is None else str(node)

    def facts(self, path: str, item: Json) -> Iterator[str]:
        kind = kind_of(item)
        inner = item["inner"][kind]
        generics = self.show(inner.get("generics")) if isinstance(inner, dict) else ""
        yield f"{path} is a {kind} {generics}".strip()
        yield from (f"{path} has {self.show(it)}" for it in item["attrs"] if isinstance(it, dict) and "repr" in it)
        match kind:
            case "function":
                yield from self.function_facts(path, inner)
            case "struct" | "variant":
                yield from self.field_facts(path, item, inner["kind"])
            case "enum":
                yield from self.variant_facts(path, item, inner)
            case "trait":
                yield from self.trait_facts(path, inner)
            case "constant" | "static" | "assoc_const" | "assoc_type" | "type_alias":
                yield f"{path}: {self.show(inner['type'])}"
            case "use":
                yield f"{path} is {inner['source']}"
        if kind in ("struct", "enum", "union"):
            for number in inner["impls"]:
                yield from self.impl_facts(path, self.item(number)["inner"]["impl"])

    def function_facts(self, path: str, function: Json) -> Iterator[str]:
        header, signature = function["header"], function["sig"]
        inputs = [("self: " if name == "self" else "") + self.show(it) for name, it in signature["inputs"]]
        yield f"{path}({', '.join(inputs)}) -> {self.show(signature['output']) or '()'}"
        yield f"{path} is {'async' if header['is_async'] else 'not async'}"
        if header["is_const"]:
            yield f"{path} is const"
        if not header["is_unsafe"]:
            yield f"{path} is safe"

    def field_facts(self, path: str, item: Json, shape: Json) -> Iterator[str]:
        numbers: list[int | None]
        match shape:
            case {"tuple": numbers}:
                form, is_whole = "tuple", None not in numbers
            case {"plain": named} | {"struct": named}:
                form, numbers, is_whole = "named", named["fields"], not named["has_stripped_fields"]
            case _:
                form, numbers, is_whole = "no", [], True
        fields = [self.item(number) for number in numbers if number is not None]
        yield from (f"{path}.{field['name']}: {self.show(field['inner']['struct_field'])}" for field in fields)
        if is_whole and "non_exhaustive" not in item["attrs"]:
            yield f"{path} can be built from {form} fields: {', '.join(sorted(field['name'] for field in fields))}"

    def variant_facts(self, path: str, item: Json, enum: Json) -> Iterator[str]:
        variants = [self.item(number) for number in enum["variants"]]
        if "non_exhaustive" not in item["attrs"] and not enum["has_stripped_variants"]:
            yield f"{path} can be matched by {', '.join(sorted(variant['name'] for variant in variants))}"
        can_be_cast, value = all(variant["inner"]["variant"]["kind"] == "plain" for variant in variants), -1
        for variant in variants:
            yield from self.facts(f"{path}::{variant['name']}", variant)
            given = variant["inner"]["variant"]["discriminant"]
            value = int(given["value"]) if given else value + 1
            if can_be_cast:
                yield f"{path}::{variant['name']} as isize is {value}"

    def trait_facts(self, path: str, trait: Json) -> Iterator[str]:
        members = [self.item(number) for number in trait["items"]]
        required = ", ".join(sorted(member["name"] for member in members if is_required(member)))
        yield f"{path} needs {'unsafe ' if trait['is_unsafe'] else ''}[{self.show(trait['bounds'])}] {required}"
        if trait["is_dyn_compatible"]:
            yield f"{path} can be dyn"
        for member in members:
            yield from self.facts(f"{path}::{member['name']}", member)
        for number in trait["implementations"]:
            yield self.heading(self.item(number)["inner"]["impl"])

    def heading(self, impl: Json) -> str:
        trait = f"{self.show(impl['trait'])} for " if impl["trait"] else ""
        return f"impl {trait}{self.show(impl['for'])} {self.show(impl['generics'])}".strip()

    def impl_facts(self, path: str, impl: Json) -> Iterator[str]:
        # Of the traits that the compiler implements, these two cannot be named on a stable toolchain.
        is_unstable = impl["is_synthetic"] and impl["trait"]["path"].endswith(("Freeze", "UnsafeUnpin"))
        if impl["blanket_impl"] or impl["is_negative"] or is_unstable:
            return
        members = [self.item(number) for number in impl["items"]]
        if impl["trait"]:
            yield self.heading(impl)
            types = [member for member in members if kind_of(member) == "assoc_type"]
            yield from (fact for it in types for fact in self.facts(f"{self.heading(impl)}: {it['name']}", it))
            return
        for member in members:
            yield f"{path}::{member['name']} is in {self.heading(impl)}"
            yield from self.facts(f"{path}::{member['name']}", member)

    def all_facts(self) -> set[str]:
        return {fact for (path, _), item in self.exports.items() for fact in self.facts(path, item)}


def kind_of(item: Json) -> str:
    return str(next(iter(item["inner"])))


def is_required(member: Json) -> bool:
    kind = kind_of(member)
    return not member["inner"][kind][{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]


def package_facts(folder: Path, library: set[str]) -> set[str]:
    """Its features, and the versions of the crates whose types the library's facts name."""
    packages = json.loads((folder / "package.json").read_text(encoding="utf-8"))["packages"]
    package = next(it for it in packages if it["name"] == "lightloop")
    facts = {f"feature {name} exists" for name in package["features"]}
    for name, enabled in package["features"].items():
        facts |= {f"feature {name} turns on {it}" for it in enabled if it in package["features"]}
    crates = set(re.findall(r"(\w+)::", " ".join(library)))
    for dependency in package["dependencies"]:
        if dependency["kind"] is None and dependency["name"].replace("-", "_") in crates:
            numbers = dependency["req"].lstrip("^=~").split(".")
            facts.add(f"{dependency['name']} is version {'.'.join(numbers[: 2 if numbers[0] == '0' else 1])}")
    return facts


def main(before: Path, now: Path) -> int:
    lost: dict[str, set[str]] = {}
    checked: set[str] = set()
    for features in ("all-features", "no-default-features"):
        old, new = Crate(before / f"{features}.json"), Crate(now / f"{features}.json")
        old.name_types(new)
        new.name_types(old)
        old_facts, new_facts = old.all_facts(), new.all_facts()
        old_facts |= package_facts(before, old_facts)
        new_facts |= package_facts(now, new_facts)
        checked |= old_facts
        for fact in old_facts - new_facts:
            lost.setdefault(fact, set()).add(f"--{features}")
    for fact in sorted(lost.keys() & GIVEN_UP.keys()):
        print(f"given up: {fact}; {GIVEN_UP[fact]}")
    for fact, builds in sorted(it for it in lost.items() if it[0] not in GIVEN_UP):
        print(f"no longer true{'' if len(builds) > 1 else ' with ' + min(builds)}: {fact}")
    print(f"{len(checked) - len(lost)} of {len(checked)} facts about the released API still hold")
    return 1 if lost.keys() - GIVEN_UP.keys() else 0


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("Run tools/check_api.sh.")
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
