"""What every layer shares: errors, steps, evidence, allowances of work and the document tree."""
