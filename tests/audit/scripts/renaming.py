"""Gives the variables, functions, classes and imports of a script other names, line for line."""

import ast
import builtins
import random
import re
from itertools import count

#: Names that would mislead an audit which went by them.
DECOYS = (
    *("mean", "std", "early_stopping", "best_score", "checkpoint", "scaler", "shuffle", "zscore"),
    *("X_test", "y_train", "save", "accuracy", "history", "train", "sample", "argmax", "score"),
)


def renamed(texts, seed):
    """The texts of a script or of a notebook's cells. Their lines stay where they are."""
    trees = [_parsed(text) for text in texts]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    old = sorted(_own_names(nodes) - _fixed_names(nodes, texts))
    taken = {word for text in texts for word in re.findall(r"\w+", text)} - set(old)
    rng = random.Random(seed)
    spare = [*rng.sample(DECOYS, len(DECOYS)), *(f"q{n}" for n, _ in zip(count(), [*old, *taken]))]
    spare = [name for name in spare if name not in taken and name not in old]
    names = dict(zip(rng.sample(old, len(old)), spare, strict=False))
    return [
        _edited(text, _edits(tree, text, names)) for text, tree in zip(texts, trees, strict=True)
    ]


def _parsed(text):
    """A line for IPython is left out."""
    return ast.parse(re.sub(r"(?m)^(\w+ = )?[%!].*", "", text))


def _own_names(nodes):
    names = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    names |= {n.name for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    names |= {n.asname or n.name for n in nodes if isinstance(n, ast.alias)}
    return names | {n.arg for n in nodes if isinstance(n, ast.arg)}


def _fixed_names(nodes, texts):
    """What is also spelt where no rename reaches: in keywords, classes' bodies and magics."""
    fixed = {n.arg.split("__")[-1] for n in nodes if isinstance(n, ast.keyword) and n.arg} | set(
        vars(builtins)
    )
    dotted = (n.name for n in nodes if isinstance(n, ast.alias) and "." in n.name and not n.asname)
    fixed |= {part for name in dotted for part in (name, name.split(".")[0])}
    for member in (each for n in nodes if isinstance(n, ast.ClassDef) for each in n.body):
        if isinstance(member, ast.FunctionDef):
            fixed.add(member.name)
        else:
            fixed |= {n.id for n in ast.walk(member) if isinstance(n, ast.Name)}
    magics = (line for text in texts for line in re.findall(r"(?m)^(?:\w+ = )?[%!].*", text))
    return fixed | {word for line in magics for word in re.findall(r"\w+", line)}


def _edits(tree, text, names):
    lines = text.split("\n")
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.arg):
            if (name := getattr(node, "id", None) or node.arg) in names:
                yield node.lineno, node.col_offset, len(name), names[name]
        elif isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name in names:
            start = re.search(r"(def|class) ", lines[node.lineno - 1]).end()
            yield node.lineno, start, len(node.name), names[node.name]
        elif isinstance(node, ast.alias) and (name := node.asname or node.name) in names:
            length = node.end_col_offset - node.col_offset
            yield node.lineno, node.col_offset, length, f"{node.name} as {names[name]}"


def _edited(text, edits):
    lines = text.split("\n")
    for line, start, length, new in sorted(edits, reverse=True):
        lines[line - 1] = lines[line - 1][:start] + new + lines[line - 1][start + length :]
    return "\n".join(lines)
