"""sddctl doctor on this machine, whatever state that is in. tests/doctor has the made-up servers."""
import json
import subprocess


def test_text_json_and_exit_status_agree(sddctl):
    done = subprocess.run([sddctl.program, "doctor", "--json"], stdout=subprocess.PIPE, timeout=60)
    report = json.loads(done.stdout)
    findings = {finding["check"]: finding for finding in report["findings"]}
    assert report["version"] == 1 and {"nic", "huge_pages", "isolation", "tsc", "tai_offset"} <= set(findings)
    assert report["ok"] == all(finding["status"] != "failure" for finding in findings.values())
    assert done.returncode == (0 if report["ok"] else 1)

    lines = sddctl("doctor", status=done.returncode).stdout.decode("ascii").splitlines()
    for check, finding in findings.items():
        assert [finding["status"], check] in [line.split()[:2] for line in lines]
        subprocess.run(["sh", "-n"], input="\n".join(finding["fix"]), text=True, check=True)


def test_a_bad_address_is_bad_input(sddctl):
    for address, cause in [("eth0", b"not a PCI address"), ("fffe:ff:1f.7", b"no PCI device"), ("\x1b[2J", b"\\x1b")]:
        done = sddctl("doctor", "--nic", address, status=2)
        assert cause in done.stderr and not done.stdout
