// The other side of benchmarks/solver: times CHOLMOD or OpenBLAS, and prints the figures on one line.
//
//   cholmod factor FILE REPEATS   seconds to analyse, factor, factor again and solve; entries of L
//   cholmod update M N K          GFlop/s of C(M×N) -= Aᵀ·B, row-major; then OpenBLAS's kernel
//
// FILE is the upper triangle by columns, in the machine's byte order: n, n+1 column starts and the row numbers as
// int32, then the values as float64.
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/cholmod.h>
#include <time.h>

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

// lap lowers *best to the time since *since, and starts the next lap.
static void lap(double *since, double *best) {
  *best = fmin(*best, now() - *since);
  *since = now();
}

static void require(int ok, const char *what) {
  if (ok) return;
  fprintf(stderr, "cholmod: %s\n", what);
  exit(1);
}

static cholmod_sparse *read_matrix(const char *path, cholmod_common *c) {
  FILE *f = fopen(path, "rb");
  int n;
  require(f && fread(&n, sizeof n, 1, f) == 1, "cannot read the matrix");
  cholmod_sparse *a = cholmod_allocate_sparse(n, n, 1, 1, 1, 1, CHOLMOD_REAL, c);
  require(fread(a->p, sizeof(int), n + 1, f) == (size_t)n + 1, "the matrix is cut short");
  size_t entries = ((int *)a->p)[n];
  cholmod_reallocate_sparse(entries, a, c);
  require(fread(a->i, sizeof(int), entries, f) == entries && fread(a->x, sizeof(double), entries, f) == entries,
          "the matrix is cut short");
  fclose(f);
  return a;
}

// stored counts the triangle of a supernodal factor, with the zeros that pad it, as Symbolic.Entries does.
static double stored(const cholmod_factor *l) {
  const int *first = l->super, *rows = l->pi;
  double sum = 0;
  for (size_t s = 0; s < l->nsuper; s++) {
    double width = first[s + 1] - first[s];
    sum += width * (rows[s + 1] - rows[s]) - width * (width - 1) / 2;
  }
  return sum;
}

static void factor(const char *path, int repeats) {
  cholmod_common c;
  cholmod_start(&c);
  c.supernodal = CHOLMOD_SUPERNODAL;
  cholmod_sparse *a = read_matrix(path, &c);
  cholmod_dense *b = cholmod_ones(a->nrow, 1, CHOLMOD_REAL, &c), *x = NULL, *y = NULL, *e = NULL;
  double seconds[4] = {INFINITY, INFINITY, INFINITY, INFINITY}, entries = 0;
  for (int r = 0; r < repeats; r++) {
    double since = now();
    cholmod_factor *l = cholmod_analyze(a, &c);
    lap(&since, &seconds[0]);
    for (int pass = 1; pass <= 2; pass++) {
      cholmod_factorize(a, l, &c);
      lap(&since, &seconds[pass]);
      require(c.status == CHOLMOD_OK, "the factorisation failed");
    }
    for (int pass = 0; pass < 3; pass++) {
      cholmod_solve2(CHOLMOD_A, l, b, NULL, &x, NULL, &y, &e, &c);
      lap(&since, &seconds[3]);
    }
    entries = stored(l);
    cholmod_free_factor(&l, &c);
  }
  printf("%g %g %g %g %.0f\n", seconds[0], seconds[1], seconds[2], seconds[3], entries);
}

static double *random_values(int n) {
  double *x = malloc(n * sizeof *x);
  for (int i = 0; i < n; i++) x[i] = drand48();
  return x;
}

// update takes the best of many batches of about ten million operations, as the Go side does.
static void update(int m, int n, int k) {
  double *a = random_values(k * m), *b = random_values(k * n), *c = random_values(m * n);
  double flops = 2.0 * m * n * k, best = INFINITY;
  int batch = 1 + 1e7 / flops;
  for (double since = now(), end = since + 0.3; since < end; lap(&since, &best))
    for (int i = 0; i < batch; i++)
      cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, m, n, k, -1, a, m, b, n, 1, c, n);
  printf("%g %s\n", batch * flops / best / 1e9, openblas_get_corename());
}

int main(int argc, char **argv) {
  if (argc == 4 && strcmp(argv[1], "factor") == 0)
    factor(argv[2], atoi(argv[3]));
  else if (argc == 5 && strcmp(argv[1], "update") == 0)
    update(atoi(argv[2]), atoi(argv[3]), atoi(argv[4]));
  else
    require(0, "usage: cholmod factor FILE REPEATS, or cholmod update M N K");
}
