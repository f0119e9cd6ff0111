pytest = ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider']
test('python', system_python, args: [pytest, meson.current_source_dir()], timeout: 300)
