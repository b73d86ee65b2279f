"""A chapter's functions, for tests that try them on data of their own."""

import ast

from tools import notebooks


def functions_of(name, **namespace):
    """Return the functions that a chapter defines, given the global names that they use."""
    for cell in notebooks.code_cells(notebooks.read(notebooks.chapter(name))):
        tree = ast.parse(cell.source)
        tree.body = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
        exec(compile(tree, name, "exec"), namespace)
    return namespace
