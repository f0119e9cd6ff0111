# Flows to spread over leafspine:2,4, for sdd-fabric repac plan.
version: 1
flows:
  - name: backup
    source: h0
    destination: h4
    match: tcp dport 873
    rate: 4Gbps
    count: 4
  - name: logs
    source: h1
    destination: h5
    match: udp sport 5140 dport 514
    rate: 500Mbps
