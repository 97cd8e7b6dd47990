"""Recipes that did well in the 2014 and 2016 Kaggle contests."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(
        "hills-svm",
        f"{__name__}.hills:HillsSvm",
        "An RBF SVM on correlations, log bands, spectral entropy and fractal dimensions.",
        citation="Hills (2014), fifth place in the American Epilepsy Society Kaggle contest",
        departures=[
            "It is one SVM on all features. His entry averaged several, on selected subsets.",
            "Band edges, the entropy's bands, and C = 1 with gamma = 1 / features are our choices.",
            "Fractal dimensions are Higuchi's (k up to 4) and Petrosian's.",
            "Classes are weighted equally, and scores are squashed margins averaged over windows.",
            "Above 32 channels the correlations' eigenvalues are kept, and the pairs are not.",
        ],
    ),
    sb.MethodEntry(
        "barachant-xgboost",
        f"{__name__}.barachant:BarachantXgboost",
        "Bagged XGBoost on relative log power and on tangent-space coherence.",
        citation="Barachant (2016), of the winning team in the Melbourne Kaggle contest",
        departures=[
            "It averages two of the winning team's eleven models, by probability and not by rank.",
            "Five bags of 100 trees of depth 4 at rate 0.1 are our choice; bags draw whole groups.",
            "Coherence is the real part of the cross-spectrum, scaled to a unit diagonal and "
            "shrunk by 0.05, in Korshunova's six bands. It uses at most 24 channels, "
            "evenly spaced.",
            "On stored features it has relative band amplitudes alone, as no coherence can be had.",
            "The quick budget trains one bag of 30 trees at rate 0.3.",
        ],
    ),
]
