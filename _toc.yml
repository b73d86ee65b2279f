format: jb-book
root: chapters/00-start-here
parts:
  - caption: The model
    numbered: 1
    chapters:
      - file: chapters/01-nig-distribution
      - file: chapters/02-ar-process
      - file: chapters/03-em-algorithm
  - caption: The paper's evidence
    numbered: 1
    chapters:
      - file: chapters/04-simulation-case-1
      - file: chapters/05-simulation-case-2
      - file: chapters/06-nasdaq-2010-2017
      - file: chapters/07-nasdaq-whole-window
  - caption: Inference and forecasts
    numbered: 1
    chapters:
      - file: chapters/08-convergence-uncertainty
      - file: chapters/09-forecasts-risk
      - file: chapters/10-out-of-sample
      - file: chapters/11-beyond-equities
      - file: chapters/12-gaps-and-wrong-values
  - caption: Volatility and tails
    numbered: 1
    chapters:
      - file: chapters/13-volatility
      - file: chapters/14-how-heavy
      - file: chapters/15-rival-laws
      - file: chapters/16-fair-race
  - caption: Going further
    numbered: 1
    chapters:
      - file: chapters/17-extremes-in-runs
      - file: chapters/18-portfolios
      - file: chapters/19-hidden-variances
  - caption: Templates
    chapters:
      - file: chapters/your-own-series
      - file: chapters/your-own-portfolio
  - caption: Reference
    chapters:
      - file: chapters/glossary
      - file: chapters/notation
      - file: chapters/paper
      - file: chapters/api
      - file: chapters/calendars
      - file: chapters/files
      - file: chapters/speed
      - file: chapters/teaching
      - file: chapters/bibliography
