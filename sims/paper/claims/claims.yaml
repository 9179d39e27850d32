# The paper's claims, in its own order. Sections are those of arXiv:2310.11620, version 2.
#
# rule      the function that checks it, in afterwards.py or in_advance.py, and any `arguments`
# study     whose tables it reads, if not the estimation study's
# exhibit   the paper's figure or table under which the page shows it
# part_of   a claim that includes this one, and that the front page shows in its place
afterwards:
  12a:
    statement: The balance test stops a policy before its error takes off
    where: Section 4.1
    exhibit: Figure 1
    study: scale
    rule: stops_in_time
  12b:
    statement: The error takes off soon after the test stops
    where: Section 4.1
    exhibit: Figure 1
    study: scale
    rule: stops_near_the_rise
  11a:
    statement: The energy distance usually picks the most accurate weights
    where: Section 4.2
    exhibit: Supplement, Figure 4
    study: ranking
    rule: least_distance_wins
  15a:
    statement: The error with no weighting is stable as covariates are added
    where: Section 7.1
    exhibit: Figure 3
    rule: naive_error_is_stable
    caveat: >-
      The authors designed their simulations to do this, so it tests our design and not their method.
  3a:
    statement: Energy weights are less biased than their rivals
    where: Section 7.3
    exhibit: Figure 3
    rule: weighted_is_least_biased
  3b:
    statement: Augmented, energy weights are still the least biased
    where: Section 7.3
    exhibit: Figure 3
    rule: augmented_is_least_biased
  5a:
    statement: The penalty adds some bias
    where: Section 7.3
    exhibit: Figure 3
    rule: penalty_adds_bias
  6a:
    statement: Kernel weights are the least biased in small samples
    where: Section 7.3
    exhibit: Figure 3
    rule: kernel_starts_best
  6b:
    statement: Kernel weights gain less from a larger sample
    where: Section 7.3
    exhibit: Figure 3
    rule: kernel_gains_less
  16a:
    statement: Penalized weights are more stable than kernel weights
    where: Section 7.3
    exhibit: Figure 3
    rule: penalized_is_more_stable
    caveat: This is why the paper recommends them. It gives no measure of stability, so this one is ours.
  7a:
    statement: Augmenting lowers the bias of energy weights
    where: Section 7.3
    exhibit: Figure 3
    rule: augmenting_lowers_bias
  7b:
    statement: Augmenting leaves the MSE much the same
    where: Section 7.3
    exhibit: Supplement, Figure 5
    rule: augmenting_keeps_mse
  4a:
    statement: Intervals from energy weights cover near 95%
    where: Section 7.3
    exhibit: Figure 4
    rule: energy_covers
    caveat: &chosen >-
      We chose the overlap design because it gives the paper's coverage, so agreement there is no
      independent confirmation.
  4b:
    statement: Energy weights cover better than their rivals
    where: Section 7.3
    exhibit: Figure 4
    rule: energy_covers_best
    caveat: *chosen
  4c:
    statement: Kernel weights cover nearest to 95%
    where: Section 7.3
    exhibit: Figure 4
    rule: kernel_covers_best
    caveat: *chosen
  10a:
    statement: Multiplier and bootstrap intervals cover alike
    where: Section 9
    exhibit: Figure 4
    rule: intervals_agree
  1a:
    statement: The balance test keeps its 5% level
    where: Supplement 4.1
    exhibit: Supplement, Figure 1
    study: balance_test
    rule: level_is_kept
    caveat: &unfitted With no shift every weight is 1, so this says nothing about fitted weights.
  2a:
    statement: The balance test has the published power
    where: Supplement 4.1
    exhibit: Supplement, Table 1
    study: balance_test
    rule: power_is_as_published
    caveat: &calibrated >-
      We chose several readings to fit this table, so agreement with it is no independent confirmation.
  2b:
    statement: The test's strategy 1 is usually the more powerful
    where: Supplement 4.1
    exhibit: Supplement, Table 1
    study: balance_test
    rule: first_strategy_wins
  11b:
    statement: The distance picks better in larger samples
    where: Supplement 4.2
    exhibit: Supplement, Figure 4
    study: ranking
    rule: picks_better_with
    arguments: [n]
  11c:
    statement: The distance picks better with more covariates
    where: Supplement 4.2
    exhibit: Supplement, Figure 4
    study: ranking
    rule: picks_better_with
    arguments: [p]
  5b:
    statement: The three energy weightings have a similar MSE
    where: Supplement 6.2
    exhibit: Supplement, Figure 5
    rule: alike_in_mse
  14a:
    statement: The advantage of energy weights is greatest in small samples
    where: Supplement 6.2
    exhibit: Supplement, Figure 5
    rule: advantage_is_greatest_at_small_n
    caveat: We compare ratios, as the paper's logarithmic axis does.
  13c:
    statement: The rivals' bias does not shrink much with n
    where: Supplement 6.2
    exhibit: Figure 3
    rule: rivals_stay_biased
    caveat: &log_linear >-
      Our Poisson model is log-linear, while the paper says that its own matches the true mechanism.
  13a:
    statement: The bias of Poisson weights does not shrink with n
    where: Supplement 6.2
    part_of: 13c
    rule: poisson_stays_biased
    caveat: *log_linear
  13b:
    statement: The bias of logistic weights does not shrink with n
    where: Supplement 6.2
    part_of: 13c
    rule: stays_biased
    arguments: [logistic]
  8b:
    statement: Forest weights are sometimes the least biased in small samples
    where: Supplement 6.2
    exhibit: Figure 3
    rule: forest_sometimes_wins
  8a:
    statement: Forest weights get worse as n grows
    where: Supplement 6.2
    exhibit: Figure 3
    rule: forest_worsens
  9a:
    statement: Logistic weights give intervals that are too wide
    where: Supplement 6.2
    exhibit: Figure 4
    rule: logistic_is_too_wide

# `wording` is each rule as it was fixed.
in_advance:
  "1":
    statement: With no shift, the split test keeps its 5% level and its p-values are uniform
    study: balance_test
    rule: level_is_kept
    wording: >-
      In every cell and for both strategies, the rejection rate is within 2.5 points of 5%, and the
      share of p-values up to each quartile is within 5 points of what a uniform law gives.
    caveat: *unfitted
  "2":
    statement: The split test has the published power, and strategy 1 usually has more than strategy 2
    study: balance_test
    rule: power_is_as_published
    wording: >-
      At a shift of -10, each strategy's root-mean-square gap from the published power is under
      8 points, and strategy 1 rejects more often in more than half the cells.
    caveat: *calibrated
  "3":
    statement: Energy weights are less biased than their rivals, with and without augmentation
    rule: energy_has_less_bias
    wording: >-
      On average over cells, each of the three energy weightings has a lower squared bias than
      naive, logistic, the forest and (for counts) poisson with the same estimator. Augmented, it
      must also beat tmle.
  "4":
    statement: Energy weights cover close to 95% and closer than their rivals, the kernel closest
    rule: energy_covers_best
    wording: >-
      For each energy weighting and estimator, the root-mean-square gap from 95% over cells is under
      5 points, and under that of each rival in claim 3. The gap of ebw_kernel is under those of the
      other two.
    caveat: &stand_in >-
      Where the bootstrap was not run, the multiplier interval stands in for it, or else the
      influence interval.
  "5":
    statement: The penalty costs a little bias, and the energy weightings are alike in MSE
    rule: penalty_costs_little
    wording: >-
      On average over cells, weighted ebw_penalized has more squared bias than ebw, by less than 10%
      of the MSE. For each pair of energy weightings and each estimator, the ratio of MSEs has a
      geometric mean between 0.8 and 1.25.
  "6":
    statement: The kernel weights are the least biased in small samples, but improve less as n grows
    rule: kernel_starts_best
    wording: >-
      On average over cells with n up to 200, weighted ebw_kernel has a lower squared bias than each
      other energy weighting. From the smallest n to the largest, its squared bias falls by less
      than theirs.
  "7":
    statement: An outcome model lowers the bias of energy weights and leaves their MSE much the same
    rule: augmenting_helps
    wording: >-
      For each energy weighting, the augmented estimator has a lower squared bias than the weighted
      one on average over cells, and the ratio of their MSEs has a geometric mean between 0.8 and 1.25.
  "8":
    statement: Forest weights deteriorate in larger samples
    rule: forest_worsens
    wording: >-
      On average over the other axes, the forest's weighted estimator has more squared bias at the
      largest n than at the smallest.
  "9":
    statement: Logistic weights give intervals that are wider than they need be
    rule: logistic_is_too_wide
    wording: >-
      Once the bias is taken out, so that only width matters, the 95% intervals of weighted logistic
      cover more than 96% on average over cells.
    caveat: *stand_in
  "10":
    statement: The multiplier interval covers about as often as the bootstrap interval
    rule: intervals_agree
    wording: >-
      For each augmented energy weighting, the two coverages differ by less than 3 points on average
      over the cells that have both.
  "11":
    statement: >-
      The smallest energy distance usually picks the most accurate weights, more reliably at larger
      n and p
    study: ranking
    rule: least_distance_wins
    wording: >-
      Among naive, logistic, poisson and the forest, the least distance goes with the least absolute
      error in more than half the data sets, in more than half the cells. On average that share is
      higher at the largest n than at the smallest, and likewise for p.
  "12":
    statement: Estimates are accurate up to the feasible scale, and worsen past it
    study: scale
    rule: error_follows_feasibility
    wording: >-
      Averaged over the scales before the first rejection, and then over data sets, the absolute
      error of ebw_penalized is under 25% of the absolute true effect. In the data sets with a
      rejection, it is larger over the remaining scales.
