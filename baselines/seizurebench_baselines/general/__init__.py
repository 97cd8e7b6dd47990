"""Standard classifiers on the common feature set, at settings that were not tuned."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(name, f"{__name__}.{target}", f"{classifier} on common EEG features.", fast=True)
    for name, target, classifier in (
        ("lda", "linear:Lda", "Linear discriminant analysis with shrinkage"),
        ("logistic", "linear:Logistic", "Logistic regression"),
        ("svm", "linear:Svm", "An RBF support vector machine"),
        ("random-forest", "trees:RandomForest", "A random forest"),
        ("xgboost", "trees:Xgboost", "Boosted trees (XGBoost)"),
        ("lightgbm", "trees:Lightgbm", "Boosted trees (LightGBM)"),
    )
]
