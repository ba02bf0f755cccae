name: A flood at the village
notes: Does the water top a bank at 13.3 m? The survey is synthetic, and the flood is invented.
problem:
  equation: shallow-water
  domain: [0, 2000]
  t_end: 1500
  tables:
    survey: {file: survey.csv}
  bed: survey(x)
  manning: n
  initial: {h: (n/sqrt(0.001))^0.6, hu: 1}
  boundary:
    left: {hu: 1 + flood*exp(-((t - 600)/250)^2)}
    right: {hu: h^(5/3)*sqrt(0.001)/n}
  parameters:
    n: {dist: uniform, low: 0.025, high: 0.045}
    flood: {dist: lognormal, mean: 4, std: 0.8}
quantities:
  level: peak(at(eta, 1000))
accuracy: 1%
