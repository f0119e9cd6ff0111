operate_deps = [present]
operate_lib = static_library('sdd_operate', 'unix_socket.cpp', dependencies: operate_deps)
operate = declare_dependency(link_with: operate_lib, dependencies: operate_deps)
