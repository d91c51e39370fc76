"""Files of electroretinograms: tables of sweeps, and the exports of whole exams."""
