flows:
  - {name: disk, source: h0, destination: h3, rate: 500Mbps, match: tcp dport 3260}
load:
  - {along: [tor0, agg0], rate: 700Mbps}
  - {along: [tor0, agg1], rate: 900Mbps}
  - {along: [tor0, agg2], rate: 900Mbps}
