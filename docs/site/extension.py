"""What the site adds to Sphinx: the command's help, plain docstrings, and links to names."""

import inspect
import re

from docutils import nodes
from public import is_public, shown_members
from sphinx.addnodes import pending_xref
from sphinx.util.docutils import SphinxDirective
from typer import Context
from typer.main import get_command

import qsymm
from qsymm.cli.app import app as program


class CommandHelp(SphinxDirective):
    """A section for each command, and one for the options that the learning commands share."""

    def run(self):
        commands = get_command(program).commands
        shared = {p.name: p for p in commands["learn"].params if p.opts[0].startswith("-")}
        lines = []
        for name, command in commands.items():
            command.get_params(Context(command))  # words the flags and choices as the help does
            is_learning = shared.keys() <= {p.name for p in command.params}
            own = [p for p in command.params if not (is_learning and p.name in shared)]
            usage = " ".join(spelling(p) for p in own if not p.opts[0].startswith("-"))
            lines += [f"## qsymm {name}", command.help, f"```text\nqsymm {name} {usage}\n```"]
            lines += map(definition, own)
            if is_learning:
                lines.append("It also takes the [shared options](#shared-options).")
        lines += ["(shared-options)=\n## Shared options", *map(definition, shared.values())]
        return self.parse_text_to_nodes("\n\n".join(lines), allow_section_headings=True)


def spelling(parameter):
    if not parameter.opts[0].startswith("-"):
        return parameter.metavar or parameter.name.upper()
    if parameter.is_flag:
        return parameter.opts[0]
    return f"{parameter.opts[0]} {parameter.metavar or parameter.name.upper()}"


def definition(parameter):
    text, default = parameter.help or "", parameter.default
    if isinstance(parameter.show_default, str):
        default = parameter.show_default
    if default is not None and default is not False:
        text += f" Default: {default}."
    return f"`{spelling(parameter)}`\n: {escaped(text)}"


def escaped(text):
    """Outside backticks, a bar, a star or a trailing underscore is mathematics and not markup."""
    pieces = re.split("(`[^`]*`)", text)
    pieces[::2] = [re.sub(r"[|*]|_(?!\w)", r"\\\g<0>", piece) for piece in pieces[::2]]
    return "".join(pieces)


def plain_docstring(app, what, name, value, options, lines):
    in_example = False
    for k, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            argument, text = re.match(r"(\s*\*+\w+:|)(.*)", line).groups()
            lines[k] = argument + escaped(text)


def link_names(app, doctree):
    """A lone lower-case word such as `sectors` may be a key or a command, so it is not linked."""
    for literal in list(doctree.findall(nodes.literal)):
        word = re.fullmatch(r"(qsymm\.)?(\w+)(\(.*\))?", literal.astext())
        if not word or word[2] not in qsymm.__all__ or (word[0].isalpha() and word[0].islower()):
            continue
        if not isinstance(literal.parent, pending_xref | nodes.reference | nodes.title):
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"qsymm.{word[2]}"}
            literal.replace_self(pending_xref("", literal.deepcopy(), **target))


def hide_fields(app, what, name, value, options, signature, returned):
    """Users do not build results, whose constructors would list every inner field."""
    if what == "class" and "Args:" not in (value.__doc__ or ""):
        return "", None
    return None


def long_dashes(app, doctree):
    """Sphinx parts an argument from its meaning with two hyphens."""
    for text in list(doctree.findall(nodes.Text)):
        if text == " -- ":
            text.parent.replace(text, nodes.Text(" – "))


def setup(app):
    kinds = [kind for name in qsymm.__all__ if inspect.isclass(kind := getattr(qsymm, name))]
    app.config.autosummary_context = {
        "shown_members": {kind.__name__: list(shown_members(kind)) for kind in kinds},
        "public_bases": {
            kind.__name__: next((b.__name__ for b in filter(is_public, kind.__mro__[1:])), None)
            for kind in kinds
        },
    }
    # `Sectors` and `sectors` would share a file where names have no case.
    app.config.autosummary_filename_map = {
        f"qsymm.{kind.__name__}": f"qsymm.{kind.__name__}-class"
        for kind in kinds
        if kind.__name__.lower() in qsymm.__all__
    }
    app.add_directive("command-help", CommandHelp)
    app.connect("autodoc-process-docstring", plain_docstring, priority=400)  # before napoleon
    app.connect("autodoc-process-signature", hide_fields)
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", long_dashes)
    return {"parallel_read_safe": True}
