nodes:
  - {name: web, host: h0}
  - {name: db, host: h9}
  - cache
  - log
links:
  - {source: web, destination: db, rate: 400Mbps}
  - {source: web, destination: cache, rate: 250Mbps}
  - {source: cache, destination: db, rate: 200Mbps}
  - {source: db, destination: log, rate: 50Mbps, back: 0}
