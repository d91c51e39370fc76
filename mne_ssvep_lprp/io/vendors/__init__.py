"""The formats of EEG and MEG systems that MNE reads, and what its readers need."""
