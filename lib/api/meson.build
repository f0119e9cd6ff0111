# The installed library. Only what lib/include/sdd marks SDD_API is exported.
libsdd = shared_library('sdd', 'engine.cpp',
  objects: core_lib.extract_all_objects(recursive: false),
  dependencies: [engine, grammar, dpdk],
  version: meson.project_version(), install: true, install_tag: 'library')
api = declare_dependency(link_with: libsdd, include_directories: includes, dependencies: dpdk)

install_subdir('../include/sdd', install_dir: get_option('includedir'), install_tag: 'devel')
import('pkgconfig').generate(name: 'sdd', description: 'The software-defined dataplane, as a library',
  libraries: ['-L${libdir}', '-lsdd'], requires: 'libdpdk')
