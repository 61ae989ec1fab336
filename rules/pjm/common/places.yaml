entities:
  node:
    about: A pricing node, by its PJM pnode id.
  zone:
    about: >
      A transmission zone. The zone RTO is all of PJM. PJM's files spell some zones in several ways, which are taken
      from secondary accounts. Any other name is a zone of its own.
    spellings:
      AECO: [AE]
      APS: [AP]
      BGE: [BC]
      COMED: [CE]
      DAY: [DAYTON]
      DUQ: [DLCO]
      JCPL: [JC]
      METED: [ME]
      PECO: [PE]
      PENELEC: [PN, PENLC]
      PEPCO: [PEP]
      PPL: [PL]
      PSEG: [PS]
