clock_lib = static_library('sdd_clock',
  'background_clock.cpp', 'discipline.cpp', 'hardware_clock.cpp', 'ptp4l_source.cpp', 'ptp_source.cpp',
  'ptpd_source.cpp', 'reference.cpp', 'steered_clock.cpp', 'sync_tracker.cpp',
  dependencies: [core, threads])
clock = declare_dependency(link_with: clock_lib, dependencies: [core, threads])
