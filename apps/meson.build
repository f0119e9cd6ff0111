subdir('sdd')
subdir('sddctl')
