entities:
  node:
    about: A pricing node, by its PJM pnode id.
  zone:
    about: A transmission zone. The zone RTO is all of PJM.
