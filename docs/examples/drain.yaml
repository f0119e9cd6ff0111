switch: agg0
flows:
  - {name: f1, source: h0, destination: h6, rate: 500Mbps, via: agg0}
  - {name: f2, source: h1, destination: h7, rate: 400Mbps, via: agg1}
  - {name: f3, source: h1, destination: h7, rate: 200Mbps, via: agg1, match: udp}
  - {name: f4, source: h2, destination: h8, rate: 700Mbps, via: agg2}
