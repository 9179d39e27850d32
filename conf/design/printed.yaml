# The mean treatment as the paper prints it; at small p the policy leaves the support
intercept: 0.0
