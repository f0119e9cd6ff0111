sodium = dependency('libsodium', include_type: 'system')
control_lib = static_library('sdd_control', 'controller.cpp', 'controller_endpoint.cpp', 'datagram.cpp',
  'host_endpoint.cpp', 'key_file.cpp', 'keys.cpp', 'messages.cpp', 'path_messages.cpp', 'stream.cpp', 'udp_socket.cpp',
  dependencies: [core, sodium])
control = declare_dependency(link_with: control_lib, dependencies: [core, sodium])

# The installed client. Only what lib/include/sdd marks SDD_API is exported.
libsdd_control = shared_library('sdd-control',
  objects: [control_lib.extract_all_objects(recursive: false), core_lib.extract_all_objects(recursive: false)],
  dependencies: [fmt, sodium], version: meson.project_version(), install: true, install_tag: 'library')
import('pkgconfig').generate(name: 'sdd-control', description: 'A client for the control protocol of SDD',
  libraries: ['-L${libdir}', '-lsdd-control'])
