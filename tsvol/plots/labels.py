"""What each method is called on a page."""

LABELS = {
    "likelihood": "the default",
    "rv": "realized variance",
    "bipower": "bipower variation",
    "minrv": "MinRV",
    "medrv": "MedRV",
    "truncation": "truncation",
    "debiased-trqv": "debiased TRQV",
    "jt-4.2": "Jacod–Todorov (4.2)",
    "jt-5.3": "Jacod–Todorov (5.3)",
    "moments": "method of moments",
    "five-steps": "five steps",
    "five-steps-stabilised": "five steps, stabilised",
}
#: The same for a value a day, where the default is another estimator.
DAILY_LABELS = LABELS | {"likelihood": "daily estimator"}
