/* Many Adadelta updates of a Korshunova convnet in one call: forward, backward and step.
 *
 * Activations are laid out (frame, example, unit) and weights (input, unit), so every product
 * is made of tiles of BATCH rows. The numbers of maps and of hidden units are multiples of 16.
 * Sizes are read at run time: one build serves every architecture and every montage.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vectors.h"

#define BATCH 10
#define STATISTICS 6
#define EACH_EXAMPLE UNROLLED for (int b = 0; b < BATCH; b++)

/* A tensor with Adadelta's running means of its squared gradients and squared steps. */
typedef struct { float *value, *gradients, *steps; } Tensor;
typedef struct { Tensor weight, bias; } Layer;

/* Mirrored by `_Network` in compiled.py. */
typedef struct {
  int64_t features, frames, maps1, maps2, width, stride, hidden, classes, pooled;
  float dropout1, dropout2, pool_offset, rate, rho, epsilon, penalty;
  Layer c1, c2, dense, out; /* `out` alone is laid out (class, input) */
} Network;

typedef struct { float rate, rho, epsilon, decay; } Rule;

typedef struct {
  long positions, inputs; /* C2's output frames, and the dense layer's inputs */
  float *x, *h1, *h2, *pool, *kept1, *in, *h3, *kept2, *error;
  float *d1, *d2, *d3, *d_in, *gradient, *transposed;
} Work;

INLINE void adadelta(Tensor t, long at, vec gradient, Rule rule) {
  vec value = AT(t.value + at), steps = AT(t.steps + at);
  gradient += rule.decay * value;
  vec gradients = rule.rho * AT(t.gradients + at) + (1 - rule.rho) * gradient * gradient;
  vec step = root_of_ratio(steps + rule.epsilon, gradients + rule.epsilon) * gradient;
  AT(t.gradients + at) = gradients;
  AT(t.steps + at) = rule.rho * steps + (1 - rule.rho) * step * step;
  AT(t.value + at) = value - rule.rate * step;
}

static Rule rule_for_biases(const Network *n) { return (Rule){n->rate, n->rho, n->epsilon, 0}; }
static Rule rule_for_weights(const Network *n) { return (Rule){n->rate, n->rho, n->epsilon, 2 * n->penalty}; }

INLINE void tile(int vectors, float *c, const float *a, long row, long step, const float *w, long depth, long units) {
  vec sum[BATCH][2];
  EACH_EXAMPLE for (int v = 0; v < vectors; v++) sum[b][v] = AT(c + b * units + v * LANES);
  for (long k = 0; k < depth; k++, a += step, w += units)
    EACH_EXAMPLE for (int v = 0; v < vectors; v++) sum[b][v] += a[b * row] * AT(w + v * LANES);
  EACH_EXAMPLE for (int v = 0; v < vectors; v++) AT(c + b * units + v * LANES) = sum[b][v];
}

/* c[b][u] += sum over k of a[b * row + k * step] * w[k][u], for BATCH rows b. */
static __attribute__((noinline)) void multiply(float *c, const float *a, long row, long step, const float *w, long depth, long units) {
  long u = 0;
  if (LANES == 16) /* only AVX-512 has the registers for a double tile */
    for (; u + 2 * LANES <= units; u += 2 * LANES) tile(2, c + u, a, row, step, w + u, depth, units);
  for (; u < units; u += LANES) tile(1, c + u, a, row, step, w + u, depth, units);
}

static void fill_rows(float *rows, const float *bias, long count, long units) {
  for (long r = 0; r < count; r++)
    for (long u = 0; u < units; u += LANES) AT(rows + r * units + u) = AT(bias + u);
}

static void rectify(float *h, long count) {
  for (long i = 0; i < count; i += LANES) AT(h + i) = only(AT(h + i) > 0, AT(h + i));
}

static void rectify_backward(float *d, const float *h, long count) {
  for (long i = 0; i < count; i += LANES) AT(d + i) = only(AT(h + i) > 0, AT(d + i));
}

/* Dropout's factors, 0 or 1 / (1 - rate), from a hash of seed + index: `kept` in layers.py. */
static void keep(float *kept, uint32_t seed, long count, float dropout) {
  uint32_t threshold = (uint32_t)(dropout * 65536);
  uvec index = {0};
  for (int lane = 0; lane < LANES; lane++) index[lane] = seed + lane;
  for (long i = 0; i < count; i += LANES, index += LANES) {
    uvec draw = (index ^ index >> 16) * 0x85ebca6bu;
    draw = (draw ^ draw >> 13) * 0xc2b2ae35u;
    AT(kept + i) = only(draw >> 16 >= threshold, splat(1 / (1 - dropout)));
  }
}

static void convolve(const Network *n, Work *w) {
  long size1 = BATCH * n->maps1, size2 = BATCH * n->maps2;
  fill_rows(w->h1, n->c1.bias.value, n->frames * BATCH, n->maps1);
  for (long t = 0; t < n->frames; t++)
    multiply(w->h1 + t * size1, w->x + t * BATCH * n->features, n->features, 1, n->c1.weight.value, n->features, n->maps1);
  rectify(w->h1, n->frames * size1);
  fill_rows(w->h2, n->c2.bias.value, w->positions * BATCH, n->maps2);
  for (long t = 0; t < w->positions; t++)
    for (long k = 0; k < n->width; k++)
      multiply(w->h2 + t * size2, w->h1 + (t * n->stride + k) * size1, n->maps1, 1,
               n->c2.weight.value + k * n->maps1 * n->maps2, n->maps1, n->maps2);
  rectify(w->h2, w->positions * size2);
}

enum { MEAN, MAXIMUM, MINIMUM, VARIANCE, GEOMETRIC, NORM };

static void pool(const Network *n, Work *w) {
  long maps = n->maps2, size = BATCH * maps;
  float share = 1.0f / w->positions;
  for (long i = 0; i < size; i += LANES) {
    vec sum = {0}, squares = {0}, logs = {0}, spread = {0}, high = {0}, low = splat(INFINITY);
    for (long t = 0; t < w->positions; t++) {
      vec h = AT(w->h2 + t * size + i) + n->pool_offset;
      sum += h, squares += h * h, logs += logarithm(h), high = larger(high, h), low = smaller(low, h);
    }
    for (long t = 0; t < w->positions; t++) {
      vec deviation = AT(w->h2 + t * size + i) + n->pool_offset - sum * share;
      spread += deviation * deviation;
    }
    float *out = w->pool + i / maps * w->inputs + i % maps;
    AT(out + MEAN * maps) = sum * share;
    AT(out + MAXIMUM * maps) = high;
    AT(out + MINIMUM * maps) = low;
    AT(out + VARIANCE * maps) = spread * share;
    AT(out + GEOMETRIC * maps) = exponential(logs * share);
    AT(out + NORM * maps) = root(squares);
  }
}

static void pool_backward(const Network *n, Work *w) {
  long maps = n->maps2, size = BATCH * maps;
  float share = 1.0f / w->positions;
  for (long i = 0; i < size; i += LANES) {
    vec value[STATISTICS], d[STATISTICS], highs = {0}, lows = {0};
    long at = i / maps * w->inputs + i % maps;
    UNROLLED for (int s = 0; s < STATISTICS; s++) value[s] = AT(w->pool + at + s * maps), d[s] = AT(w->d_in + at + s * maps);
    for (long t = 0; t < w->positions; t++) { /* tied extremes share their gradient, as in autograd */
      vec h = AT(w->h2 + t * size + i) + n->pool_offset;
      highs += only(h == value[MAXIMUM], splat(1)), lows += only(h == value[MINIMUM], splat(1));
    }
    for (long t = 0; t < w->positions; t++) {
      vec h = AT(w->h2 + t * size + i) + n->pool_offset;
      AT(w->d2 + t * size + i) =
          share * (d[MEAN] + 2 * d[VARIANCE] * (h - value[MEAN]) + d[GEOMETRIC] * value[GEOMETRIC] / h) +
          only(h == value[MAXIMUM], d[MAXIMUM] / highs) + only(h == value[MINIMUM], d[MINIMUM] / lows) +
          d[NORM] / value[NORM] * h;
    }
  }
}

/* Without pooling, the dense layer sees C2's frames side by side. */
static void flatten(const Network *n, Work *w, int backward) {
  for (long t = 0; t < w->positions; t++)
    for (long b = 0; b < BATCH; b++) {
      long by_frame = (t * BATCH + b) * n->maps2, by_example = b * w->inputs + t * n->maps2;
      if (backward) memcpy(w->d2 + by_frame, w->d_in + by_example, n->maps2 * sizeof(float));
      else memcpy(w->pool + by_example, w->h2 + by_frame, n->maps2 * sizeof(float));
    }
}

static void dense(const Network *n, Work *w) {
  const long block = 16; /* rows of weights read side by side: few enough to be prefetched */
  for (long i = 0; i < BATCH * w->inputs; i += LANES) AT(w->in + i) = AT(w->pool + i) * AT(w->kept1 + i);
  fill_rows(w->h3, n->dense.bias.value, BATCH, n->hidden);
  for (long k = 0; k < w->inputs; k += block)
    multiply(w->h3, w->in + k, w->inputs, 1, n->dense.weight.value + k * n->hidden, block, n->hidden);
  if (!n->pooled) rectify(w->h3, BATCH * n->hidden);
  else for (long i = 0; i < BATCH * n->hidden; i += LANES) AT(w->h3 + i) = hyperbolic_tangent(AT(w->h3 + i));
}

/* The gradient of the mean cross-entropy by the logits, laid out (example, class). */
static void softmax_error(const Network *n, Work *w, const int64_t *labels, long padded_classes) {
  for (long b = 0; b < BATCH; b++) {
    float *error = w->error + b * padded_classes, highest = -INFINITY, sum = 0;
    for (long c = 0; c < n->classes; c++) {
      vec logit = {0};
      for (long u = 0, i = b * n->hidden; u < n->hidden; u += LANES, i += LANES)
        logit += AT(w->h3 + i) * AT(w->kept2 + i) * AT(n->out.weight.value + c * n->hidden + u);
      error[c] = total(logit) + n->out.bias.value[c];
      if (error[c] > highest) highest = error[c];
    }
    for (long c = 0; c < n->classes; c++) sum += error[c] = expf(error[c] - highest);
    for (long c = 0; c < n->classes; c++) error[c] = (error[c] / sum - (c == labels[b])) / BATCH;
  }
}

static void update_bias(const Network *n, Tensor bias, const float *d, long rows, long units) {
  for (long u = 0; u < units; u += LANES) {
    vec gradient = {0};
    for (long r = 0; r < rows; r++) gradient += AT(d + r * units + u);
    adadelta(bias, u, gradient, rule_for_biases(n));
  }
}

static void output_backward(const Network *n, Work *w, long padded_classes) {
  for (long u = 0; u < n->hidden; u += LANES) {
    vec d[BATCH] = {{0}};
    for (long c = 0; c < n->classes; c++) {
      vec gradient = {0}, weight = AT(n->out.weight.value + c * n->hidden + u);
      EACH_EXAMPLE {
        vec error = w->error[b * padded_classes + c] * AT(w->kept2 + b * n->hidden + u);
        gradient += error * AT(w->h3 + b * n->hidden + u), d[b] += error * weight;
      }
      adadelta(n->out.weight, c * n->hidden + u, gradient, rule_for_weights(n));
    }
    EACH_EXAMPLE {
      vec h = AT(w->h3 + b * n->hidden + u);
      if (n->pooled) AT(w->d3 + b * n->hidden + u) = d[b] * (1 - h * h);
      else AT(w->d3 + b * n->hidden + u) = only(h > 0, d[b]);
    }
  }
  update_bias(n, n->out.bias, w->error, BATCH, padded_classes);
}

/* This layer holds nearly all the weights, so one pass over them does both gradients and the
 * step. Passes alternate in direction, to start on the rows that are still in the cache. */
static __attribute__((noinline)) void dense_backward(const Network *n, Work *w, int reverse) {
  const Tensor weight = n->dense.weight;
  const Rule rule = rule_for_weights(n);
  const long hidden = n->hidden, inputs = w->inputs;
  const float *d3 = w->d3;
  for (long row = 0; row < inputs; row++) {
    long k = reverse ? inputs - 1 - row : row;
    vec in[BATCH], d_in[BATCH] = {{0}};
    EACH_EXAMPLE in[b] = splat(w->in[b * inputs + k]);
    for (long u = 0; u < hidden; u += LANES) {
      vec value = AT(weight.value + k * hidden + u), halves[2] = {{0}};
      EACH_EXAMPLE {
        vec d = AT(d3 + b * hidden + u);
        d_in[b] += d * value, halves[b % 2] += d * in[b];
      }
      adadelta(weight, k * hidden + u, halves[0] + halves[1], rule);
    }
    EACH_EXAMPLE w->d_in[b * inputs + k] = total(d_in[b]) * w->kept1[b * inputs + k];
  }
  update_bias(n, n->dense.bias, d3, BATCH, hidden);
}

/* gradient[k][u] += sum over r of in[r][k] * d[r][u]. The last tile runs over into the slack
 * behind `in` and `gradient`, whose contents are never used. */
static void add_gradient(float *gradient, const float *in, long inputs, const float *d, long rows, long units) {
  for (long k = 0; k < inputs; k += BATCH) multiply(gradient + k * units, in + k, 1, inputs, d, rows, units);
}

static void update_weights(const Network *n, Tensor weight, long from, const float *gradient, long count) {
  for (long i = 0; i < count; i += LANES) adadelta(weight, from + i, AT(gradient + i), rule_for_weights(n));
}

static void convolve_backward(const Network *n, Work *w) {
  long size1 = BATCH * n->maps1, size2 = BATCH * n->maps2, tap = n->maps1 * n->maps2;
  rectify_backward(w->d2, w->h2, w->positions * size2);
  memset(w->d1, 0, n->frames * size1 * sizeof(float));
  for (long k = 0; k < n->width; k++) {
    for (long i = 0; i < n->maps1; i++)
      for (long u = 0; u < n->maps2; u++) w->transposed[u * n->maps1 + i] = n->c2.weight.value[k * tap + i * n->maps2 + u];
    memset(w->gradient, 0, (tap + size2) * sizeof(float));
    for (long t = 0; t < w->positions; t++) {
      long frame = t * n->stride + k;
      multiply(w->d1 + frame * size1, w->d2 + t * size2, n->maps2, 1, w->transposed, n->maps2, n->maps1);
      add_gradient(w->gradient, w->h1 + frame * size1, n->maps1, w->d2 + t * size2, BATCH, n->maps2);
    }
    update_weights(n, n->c2.weight, k * tap, w->gradient, tap);
  }
  update_bias(n, n->c2.bias, w->d2, w->positions * BATCH, n->maps2);
  rectify_backward(w->d1, w->h1, n->frames * size1);
  memset(w->gradient, 0, (n->features + BATCH) * n->maps1 * sizeof(float));
  add_gradient(w->gradient, w->x, n->features, w->d1, n->frames * BATCH, n->maps1);
  update_weights(n, n->c1.weight, 0, w->gradient, n->features * n->maps1);
  update_bias(n, n->c1.bias, w->d1, n->frames * BATCH, n->maps1);
}

static long padded(long count) { return (count + 15) / 16 * 16; }

/* Points every buffer of `w` into one zeroed block, which the caller frees. */
static void *allocate(const Network *n, Work *w) {
  w->positions = (n->frames - n->width) / n->stride + 1;
  w->inputs = (n->pooled ? STATISTICS : w->positions) * n->maps2;
  long first = n->frames * BATCH * n->maps1, second = w->positions * BATCH * n->maps2;
  long inputs = BATCH * w->inputs, hidden = BATCH * n->hidden;
  struct { float **buffer; long count; } parts[] = {
      {&w->x, n->frames * BATCH * n->features}, {&w->h1, first}, {&w->d1, first}, {&w->h2, second}, {&w->d2, second},
      {&w->pool, inputs}, {&w->kept1, inputs}, {&w->in, inputs}, {&w->d_in, inputs},
      {&w->h3, hidden}, {&w->kept2, hidden}, {&w->d3, hidden}, {&w->error, BATCH * padded(n->classes)},
      {&w->gradient, (n->features + n->maps1 + BATCH) * (n->maps1 + n->maps2)}, {&w->transposed, n->maps1 * n->maps2}};
  size_t count = sizeof parts / sizeof *parts, floats = 0;
  for (size_t i = 0; i < count; i++) floats += padded(parts[i].count + BATCH);
  float *block = aligned_alloc(64, floats * sizeof(float)), *next = block;
  if (!block) return NULL;
  memset(block, 0, floats * sizeof(float));
  for (size_t i = 0; i < count; next += padded(parts[i++].count + BATCH)) *parts[i].buffer = next;
  return block;
}

/* An example is `n->frames` rows of `frames` from its start. `starts` and `labels` hold BATCH
 * values per update, and `seeds` one for each dropout layer. Returns 0, or 1 without memory. */
int train(const Network *n, const float *frames, const int64_t *starts, const int64_t *labels, const uint32_t *seeds, int64_t updates) {
  Work work, *w = &work;
  void *block = allocate(n, w);
  if (!block) return 1;
  unsigned mode = flush_denormals();
  for (int64_t update = 0; update < updates; update++, starts += BATCH, labels += BATCH) {
    for (long b = 0; b < BATCH; b++)
      for (long t = 0; t < n->frames; t++)
        memcpy(w->x + (t * BATCH + b) * n->features, frames + (starts[b] + t) * n->features, n->features * sizeof(float));
    keep(w->kept1, seeds[2 * update], BATCH * w->inputs, n->dropout1);
    keep(w->kept2, seeds[2 * update + 1], BATCH * n->hidden, n->dropout2);
    convolve(n, w);
    if (n->pooled) pool(n, w); else flatten(n, w, 0);
    dense(n, w);
    softmax_error(n, w, labels, padded(n->classes));
    output_backward(n, w, padded(n->classes));
    dense_backward(n, w, update % 2);
    if (n->pooled) pool_backward(n, w); else flatten(n, w, 1);
    convolve_backward(n, w);
  }
  restore_denormals(mode);
  free(block);
  return 0;
}
