version: 1
key_file: sdd.key

fabric:
  link: 10Gbps
  packet_rate: 1Gbps
  period: 1500us
  reconfig: 30us
  shortest_slot: 160us

marks:
  circuit: {dscp: 10}
  packet: {dscp: 0}

hosts:
  - {name: rack1, address: 198.18.1.1, prefixes: [198.18.1.0/24, "2001:db8:1::/48"]}
  - {name: rack2, address: 198.18.2.1, prefixes: [198.18.2.0/24]}
  - {name: rack3, address: 198.18.3.1, prefixes: [198.18.3.0/24]}

weights:
  - {source: rack1, destination: rack3, weight: 2}
