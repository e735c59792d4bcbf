"""The methods: three rules on the paper's loop (`bounded`), and the default solver (`predictor_corrector`)."""
