rules:
  x: !!python/object/apply:os.getcwd []
