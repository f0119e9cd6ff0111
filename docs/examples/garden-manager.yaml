version: 1
key_file: sdd.key
topology: fattree:4
scheme: garden
selection: traffic
hosts: all
