# A day of 1,000 calls to a help desk, where callers hang up if they wait too long.
# Rscript model.R runs.csv prints a table with one row for each row of runs.csv.

simulate <- function(seed, agents, calls = 1000) {
  set.seed(seed)
  # Drawn beforehand, so that every system meets the same calls. Times are in minutes.
  arrival <- cumsum(rexp(calls, rate = 2))
  talk <- rgamma(calls, shape = 2, scale = 2)
  patience <- rexp(calls, rate = 1 / 3)
  free_at <- numeric(agents)
  lost <- 0
  for (i in seq_len(calls)) {
    agent <- which.min(free_at)
    start <- max(arrival[i], free_at[agent])
    if (start - arrival[i] > patience[i]) lost <- lost + 1 else free_at[agent] <- start + talk[i]
  }
  lost
}

runs <- read.csv(commandArgs(trailingOnly = TRUE)[1])
runs$lost <- mapply(simulate, runs$seed, runs$agents)
runs$cost <- 200 * runs$agents + 12 * runs$lost
write.csv(runs, stdout(), row.names = FALSE)
