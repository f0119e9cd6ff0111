subdir('common')
subdir('sdd')
subdir('sddctl')
subdir('sdd-controller')
