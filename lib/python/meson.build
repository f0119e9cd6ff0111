# Meson's python module would choose PREFIX/lib/python3/dist-packages, which Debian searches only if PREFIX is /usr. So ask
# the system's interpreter, which need not be the first on PATH, where it looks.
system_python = find_program('/usr/bin/python3', 'python3')
python_dir = run_command(system_python, '-I', '-c', '''
import os, site, sys
lib = os.path.join(sys.argv[1], "lib")
searched = [place for place in site.getsitepackages() if place.startswith(lib)]
print(os.path.relpath(searched[0], sys.argv[1]) if searched else "lib/python3/dist-packages")
''', get_option('prefix'), check: true).stdout().strip()

install_subdir('sdd', install_dir: python_dir, exclude_directories: '__pycache__', install_tag: 'python-runtime')
