"""The Kalman estimate of the electroretinogram."""
