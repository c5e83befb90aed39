! Stands in for an IMSL include that names libraries to link with.
! The link line does that for discrim, so this holds no statements.
