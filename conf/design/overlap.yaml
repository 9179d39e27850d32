# The mean treatment raised by 5, so that most shifted treatments stay in the support
intercept: 5.0
