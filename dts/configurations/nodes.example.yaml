# Real hosts for `scripts/test dts --nodes FILE --test-run FILE`. Suites ask for nodes by name: `sut` runs sdd, and
# `peer` receives its traffic through the kernel. They serve an 82599 and an E810 alike, once docs/servers.md has
# prepared them.

- name: sut
  hostname: sut.example.invalid
  user: root                    # optional, like ssh_port; ~/.ssh/config applies too
  programs: /usr/local/bin      # optional: where sdd and sddctl are installed
  eal: ["-l", "6,7", "-a", "0000:3b:00.1"]  # optional: without it, sdd chooses
  ports:
    - name: port0
      device: "0000:3b:00.1"    # already bound to vfio-pci; a port with only `interface` uses net_af_packet

- name: peer
  hostname: peer.example.invalid
  user: tester
  sudo: true                    # optional: run everything through sudo, which must not ask for a password
  ports:
    - name: port0
      interface: ens1f1
