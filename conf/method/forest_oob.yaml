# Classification weights from a fully grown random forest, predicted out of bag as R's are
_target_: mtpbench.methods.weights.classification.OutOfBagWeights
trees: 500
_about_: {title: "Forest, out-of-bag", color: "#D55E00", marker: "v", order: 110}
