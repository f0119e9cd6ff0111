version: 1
key_file: sdd.key
topology: fattree:4

hosts:
  - h0
  - {name: h15, address: 198.18.7.2, prefixes: ["2001:db8:7::/48"]}
