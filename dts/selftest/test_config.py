import pytest

from framework.config import RunConfig, load_config
from framework.exception import ConfigurationError

NODE = "- {name: a, hostname: a.invalid, ports: [{name: p, interface: e0}, {name: q, device: d}]}\n"
LINKS = "links: [[a.p, a.q]]"


def test_no_files_mean_namespaces():
    assert load_config(None, None) == RunConfig()


@pytest.mark.parametrize("nodes, run, message", [
    ("- name: [", LINKS, "nodes:1:10: "),
    ("\0", LINKS, "nodes: not a text file"),
    ("name: a", LINKS, "nodes: expected a list"),
    ("[]", LINKS, "nodes: lists no node"),
    ("- {name: a}", LINKS, "node 1: hostname is missing"),
    ("- {name: a, hostname: -oX=y}", LINKS, "'-oX=y' is not a valid hostname"),
    ("- {name: a, host: b}", LINKS, "unknown key 'host'; the keys are name, hostname"),
    ("- {name: a, hostname: b, ssh_port: true}", LINKS, "ssh_port: expected a whole number"),
    ("- {name: a, hostname: b, ssh_port: 70000}", LINKS, "from 1 to 65535"),
    ("- {name: a, hostname: b, eal: [-l, 2]}", LINKS, "eal: expected text, found 2 (put it in quotes)"),
    ("- {name: a, hostname: b, ports: [{name: p}]}", LINKS, "port 1: give the kernel's interface or DPDK's device"),
    (NODE.replace("name: q", "name: p"), LINKS, "port 2: another port is named p"),
    (NODE * 2, LINKS, "node 2: another node is named a"),
    (NODE, "links: [[a.p]]", "link 1: expected two ends"),
    (NODE, "links: [[a.p, b.p]]", "b.p is not a free port of the nodes file; those are: a.q"),
    (NODE, "links: [[a.p, a.p]]", "a.p is not a free port"),
    (NODE, "suites: [dataplane]", "real nodes need a --test-run file"),
])
def test_errors_name_place_and_cause(tmp_path, nodes, run, message):
    (tmp_path / "nodes").write_text(nodes)
    (tmp_path / "run").write_text(run)
    with pytest.raises(ConfigurationError) as error:
        load_config(tmp_path / "nodes", tmp_path / "run")
    assert message in str(error.value) and str(error.value).startswith(str(tmp_path))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ConfigurationError, match="absent: No such file"):
        load_config(tmp_path / "absent", None)
