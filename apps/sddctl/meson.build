# Its own code only parses arguments, so optimising it would only slow the build.
sddctl = executable('sddctl', 'check.cpp', 'doctor.cpp', 'keygen.cpp', 'live.cpp', 'main.cpp', 'replay.cpp', 'report.cpp',
  dependencies: [command_line, doctor, grammar, operate, replay, report], override_options: ['optimization=0'], install: true)
