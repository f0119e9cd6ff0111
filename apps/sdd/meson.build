sdd_program = executable('sdd', 'main.cpp', dependencies: [dataplane, grammar, cli11], install: true)
