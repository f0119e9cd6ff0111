# Its own code only parses arguments, and optimising CLI11 would double the time that it takes to compile.
sddctl = executable('sddctl', 'check.cpp', 'doctor.cpp', 'keygen.cpp', 'live.cpp', 'main.cpp', 'replay.cpp', 'report.cpp',
  dependencies: [cli11, doctor, grammar, operate, replay, report], override_options: ['optimization=0'], install: true)
