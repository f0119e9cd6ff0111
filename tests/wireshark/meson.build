test('wireshark', system_python, args: [pytest, meson.current_source_dir()], timeout: 300)
