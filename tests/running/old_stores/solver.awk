BEGIN {
    a = ARGV[1] + 0
    if (a > 0.9) { print "diverged"; exit 3 }
    printf "sum = %.17g\n", a + 2 * ARGV[2]
    printf "%.17g\n", a + 2 * ARGV[2] > "sum.txt"
    for (t = 0; t < 4; t++) printf "%d %.17g\n", t, a * t > "ramp.txt"
}
