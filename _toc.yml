format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/start/index
  - caption: The papers
    chapters:
      - file: book/sir/index
        title: 1. One epidemic
        sections:
          - file: book/sir/equilibrium
          - file: book/sir/discounting
          - file: book/sir/france
          - file: book/sir/checks
      - file: book/capacity/index
        title: 2. Queues
        sections:
          - file: book/capacity/by-hand
          - file: book/capacity/open-questions
          - file: book/capacity/checks
      - file: book/imperfect/index
        title: 3. Imperfect vaccines
        sections:
          - file: book/imperfect/persistence
          - file: book/imperfect/failure
          - file: book/imperfect/by-hand
          - file: book/imperfect/checks
      - file: book/seasonal/index
        title: 4. Seasons
        sections:
          - file: book/seasonal/outbreaks
          - file: book/seasonal/planner
          - file: book/seasonal/open-problems
          - file: book/seasonal/by-hand
          - file: book/seasonal/checks
      - file: book/measles/index
        title: 5. Measles
        sections:
          - file: book/measles/welfare
          - file: book/measles/method
          - file: book/measles/by-hand
          - file: book/measles/checks
  - caption: Beyond the papers
    chapters:
      - file: book/own-game/index
        sections:
          - file: book/own-game/open-questions
      - file: book/beyond/index
      - file: book/beyond/subsidy
      - file: book/beyond/town
      - file: book/groups/index
        sections:
          - file: book/groups/method
          - file: book/groups/subsidy
          - file: book/groups/ministry
      - file: book/beyond/forecast
  - caption: Verdicts
    chapters:
      - file: book/scoreboard
      - file: book/figures
      - file: book/theorems
      - file: book/errata/index
        sections:
          - file: book/errata/sir
          - file: book/errata/capacity
          - file: book/errata/imperfect
          - file: book/errata/seasonal
          - file: book/errata/measles
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/teaching
      - file: book/cite
      - file: book/references
  - caption: Guide
    chapters:
      - file: book/guide/reading
      - file: book/guide/running
      - file: book/guide/own-numbers
      - file: book/guide/compartments
      - file: book/guide/outbreak
      - file: book/guide/files
      - file: book/guide/contacts
      - file: book/guide/data
      - file: book/guide/methods
      - file: book/guide/speed
      - file: book/guide/api
      - file: book/guide/contributing
