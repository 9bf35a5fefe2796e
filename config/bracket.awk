# The simulator of bracket.yaml: a bolted arm of 200 mm with a load at its tip, in mm, N and MPa.
# It prints the equivalent stress at the root over the alloy's strength, so it fails above 1.
BEGIN {
    strength["steel"] = 355; strength["brass"] = 250; strength["aluminium"] = 275
    bending = 6 * force * 200 / (width * depth ^ 2)
    shear = force / (bolts * 28)
    printf "%.17g\n", sqrt(bending ^ 2 + 3 * shear ^ 2) / strength[alloy]
}
