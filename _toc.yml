format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/reading-paths
  - caption: The problem
    numbered: 1
    chapters:
      - file: book/model
      - file: book/trqv
  - caption: The theorem
    numbered: 1
    chapters:
      - file: book/change-of-measure
      - file: book/theorem
      - file: book/proof
      - file: book/corollary
  - caption: The method
    numbered: 1
    chapters:
      - file: book/thresholds
      - file: book/series
      - file: book/explore
      - file: book/five-steps
  - caption: The experiments
    numbered: 1
    chapters:
      - file: book/rivals
      - file: book/tables
      - file: book/stochastic-volatility
      - file: book/flat-valley
      - file: book/what-reproduces
      - file: book/your-own-estimator
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/estimator
      - file: book/measuring-jumps
      - file: book/daily-estimator
      - file: book/real-prices
      - file: book/your-own-prices
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/paper-map
      - file: book/price-files
      - file: book/rerunning
      - file: book/teaching
      - file: book/api
      - file: book/bibliography
