# It runs once and waits for the kernel, so optimising it would only slow the build.
doctor_lib = static_library('sdd_doctor',
  'binding.cpp', 'cores.cpp', 'ddp.cpp', 'doctor.cpp', 'fixes.cpp', 'huge_pages.cpp', 'iommu.cpp', 'nic.cpp',
  'render.cpp', 'server.cpp', 'timekeeping.cpp',
  dependencies: present, override_options: ['optimization=0'])
doctor = declare_dependency(link_with: doctor_lib, dependencies: present)
