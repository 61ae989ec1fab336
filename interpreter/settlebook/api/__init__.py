"""The public Python API, which every command calls. Users import its names from `settlebook` itself."""
