"""What other people's pipelines, configurations and input files can name, read from a checkout's source."""

import json
import re


def parameters(root):
    """The pipeline's parameters, each with its rule."""
    schema = json.loads((root / "nextflow_schema.json").read_text())
    return {name: rule for group in schema["$defs"].values() for name, rule in group["properties"].items()}


def _section(code, name):
    body = re.search(rf"^    {name}:\n(.*?)(?=^    \w+:$|^\}}$)", code, re.MULTILINE | re.DOTALL)[1]
    return [line for text in body.splitlines() if (line := text.partition("//")[0].strip())]


def module(path):
    """The names in each input, and each output's name with what it holds."""
    code = path.read_text()
    inputs = [" ".join(re.findall(r"(?:val|path)\((\w+)", line)) for line in _section(code, "input")]
    outputs = [
        re.search(r"emit: (\w+)", line)[1] + ": " + " ".join(re.findall(r"\b(val|path|eval)\(", line))
        for line in _section(code, "output")
    ]
    return {"inputs": inputs, "outputs": outputs}


def subworkflow(path):
    code = path.read_text()
    return {"inputs": _section(code, "take"), "outputs": [line.split()[0] for line in _section(code, "emit")]}


def wdl(path):
    """The inputs and outputs of each workflow and task. An input that has a default is followed by `=`."""
    found = {}
    for name, body in re.findall(r"^(?:workflow|task) (\w+) \{$(.*?)^\}$", path.read_text(), re.MULTILINE | re.DOTALL):
        blocks = dict(re.findall(r"^  (input|output) \{$(.*?)^  \}$", body, re.MULTILINE | re.DOTALL))
        found[name] = {
            "inputs": re.findall(r"^    ([A-Z]\S* \w+(?: =)?)", blocks["input"], re.MULTILINE),
            "outputs": re.findall(r"^    ([A-Z]\S* \w+)", blocks["output"], re.MULTILINE),
            "calls": re.findall(r"call tasks\.(\w+) \{", body),
        }
    return found


def interface(root):
    modules = {path.parent.name: module(path) for path in sorted(root.glob("modules/somatin/*/*/main.nf"))}
    flows = {path.parent.name: subworkflow(path) for path in sorted(root.glob("subworkflows/somatin/*/main.nf"))}
    return {
        "parameters": {name: rule["type"] for name, rule in parameters(root).items()},
        "components": modules | flows,
        "wdl": {name: parts for path in sorted(root.glob("wdl/*.wdl")) for name, parts in wdl(path).items()},
    }
