# How the switches hash, for sdd-fabric repac --hashing. Later rules override earlier ones.
version: 1
switches:
  - fields: [src, dst, label, proto, sport, dport, ttl]
  - level: 1
    hash: crc32
    fold: 16
  - level: 2
    hash: crc16-xmodem
    shift: 8
    seed: 4711
  - names: [tor0, "tor1*"]
    seed: 0x5eed
