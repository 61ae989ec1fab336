"""Where files lie: on disk, in folders, in archives and in object stores."""
