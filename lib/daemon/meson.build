daemon_deps = [dataplane, grammar, json]
daemon_lib = static_library('sdd_daemon',
  'daemon.cpp',
  dependencies: daemon_deps)
daemon = declare_dependency(link_with: daemon_lib, dependencies: daemon_deps)
