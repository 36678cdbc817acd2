#include "model/stage.h"

#include <math.h>

ssig_number load_current(const Load *load, ssig_number v)
{
    if (load->law == LOAD_RESISTIVE)
        return load->amount * v;
    bool starved = load->floor_v > 0 && creal(v) < load->floor_v;
    ssig_number at = starved ? load->floor_v : v;
    ssig_number current = load->law == LOAD_CURRENT ? load->amount : load->amount / at;
    return starved ? current * v / at : current;
}

void load_settle(Load *load, double v)
{
    if (load->law == load->behaviour)
        return;
    double current = creal(load_current(load, v));
    load->law = load->behaviour;
    load->amount = load->law == LOAD_RESISTIVE ? current / v
                   : load->law == LOAD_POWER   ? current * v
                                               : current;
}

/* The ESR in parallel with the load's incremental resistance. */
static ssig_number pulse_resistance(const Stage *stage, ssig_number v)
{
    const Load *load = &stage->load;
    double esr = stage->setup.esr;
    if (esr == 0 || stage->post.fitted || load->behaviour == LOAD_CURRENT)
        return esr;
    ssig_number conductance = load->amount;
    if (load->law != LOAD_RESISTIVE) {
        ssig_number at = ssig_max(v, load->floor_v);
        conductance = load_current(load, at) / at;
    }
    /* A power load as low as the ESR has no meaning; keep the search for a DC point finite. */
    return esr / (load->behaviour == LOAD_POWER ? ssig_max(1 - esr * conductance, 0.5)
                                                : 1 + esr * conductance);
}

double complex filter_impedance(const Filter *filter, double complex s)
{
    double complex admittance =
        1 / (filter->rl + s * filter->l) + s * filter->c / (1 + s * filter->c * filter->esr);
    if (filter->damped)
        admittance += s * filter->cdamp / (1 + s * filter->cdamp * filter->rdamp);
    return 1 / admittance;
}

static void filter_init(Filter *filter, const Params *params, int *next_state)
{
    const double *p = params->value;
    *filter = (Filter){.fitted = params->keys != NULL};
    if (!filter->fitted)
        return;
    *filter = (Filter){true,
                       params_has(params, FILTER_CDAMP),
                       p[FILTER_L],
                       p[FILTER_RL],
                       p[FILTER_C],
                       p[FILTER_ESR],
                       p[FILTER_RDAMP],
                       p[FILTER_CDAMP],
                       .state = *next_state};
    *next_state += filter->damped ? 3 : 2;
}

static void filter_equations(const Filter *filter, const ssig_number *z, ssig_number source,
                             ssig_number drawn, ssig_number *residual)
{
    const ssig_number *x = z + filter->state;
    ssig_number *rate = residual + filter->state;
    ssig_number node = z[filter->node], charging = x[0] - drawn;
    if (filter->damped) {
        ssig_number damper = (node - x[2]) / filter->rdamp;
        rate[2] = damper / filter->cdamp;
        charging -= damper;
    }
    rate[0] = (source - filter->rl * x[0] - node) / filter->l;
    rate[1] = charging / filter->c;
    residual[filter->node] = x[1] + filter->esr * charging - node;
}

static Load read_load(const Params *plant)
{
    const double *p = plant->value;
    Load load = {LOAD_RESISTIVE, 1 / p[PLANT_RLOAD], (LoadLaw)p[PLANT_LOAD], 0};
    if (!params_has(plant, PLANT_RLOAD)) {
        load.law = params_has(plant, PLANT_IOUT) ? LOAD_CURRENT : LOAD_POWER;
        load.amount = p[load.law == LOAD_CURRENT ? PLANT_IOUT : PLANT_POUT];
    }
    return load;
}

void stage_number_unknowns(Stage *stage, const Design *design)
{
    int next = stage->setup.state_count;
    stage->capacitor = stage->model->flags & SSIG_MODEL_OWN_CAPACITOR ? -1 : next++;
    filter_init(&stage->post, &design->sections[SECTION_POST_FILTER], &next);
    filter_init(&stage->input, &design->sections[SECTION_INPUT_FILTER], &next);
    stage->state_count = next;
    stage->vout = stage->terminal = next++;
    if (stage->post.fitted)
        stage->vout = stage->post.node = next++;
    if (stage->input.fitted)
        stage->input.node = next++;
    stage->unknown_count = next;
}

ssig_status stage_init(Stage *stage, const Design *design, ssig_error *error)
{
    const ssig_model *model = design->model;
    const Params *plant = &design->sections[SECTION_PLANT];
    bool self_timed = model->flags & SSIG_MODEL_SELF_TIMED;
    for (int i = 0; stage->model != model && i < SSIG_SCRATCH_NUMBERS; i++)
        stage->scratch[i] = 0;
    stage->model = model;
    stage->setup = (ssig_setup){
        .p = design->sections[SECTION_MODEL].value,
        .c = plant->value[PLANT_C],
        .esr = plant->value[PLANT_ESR],
        .vramp = plant->value[PLANT_VRAMP],
        .published = plant->value[PLANT_MODEL] != 0,
        .state_count = model->state_count,
        .states = model->states,
        .current_mode = self_timed,
        .vc_min = -INFINITY,
        .vc_max = INFINITY,
        .scratch = stage->scratch,
    };
    if (model->prepare)
        TRY(model->prepare(&stage->setup, error));
    if (stage->setup.state_count < 0 || stage->setup.state_count > SSIG_MAX_STATES)
        return FAIL_INPUT(error, "%s: a model has %d states at most", model->name, SSIG_MAX_STATES);
    stage->load = read_load(plant);
    stage->vin = plant->value[PLANT_VIN];
    stage->fsw = self_timed ? 0 : plant->value[PLANT_FSW];
    stage->transient = false;
    stage_number_unknowns(stage, design);
    return SSIG_OK;
}

void stage_inputs(const Stage *stage, double vc, ssig_number u[INPUT_COUNT])
{
    u[INPUT_VC] = vc;
    u[INPUT_VIN] = stage->vin;
    u[INPUT_IOUT] = 0;
    u[INPUT_FSW] = stage->fsw;
}

static void fill_model_inputs(const Stage *stage, const ssig_number *z, const ssig_number *u,
                              ssig_inputs *in)
{
    const Filter *input = &stage->input;
    in->setup = &stage->setup;
    in->x = z;
    in->vin = input->fitted ? z[input->node] : u[INPUT_VIN];
    in->vout = z[stage->terminal];
    in->vc = u[INPUT_VC];
    in->duty = in->vc / stage->setup.vramp;
    in->fsw = u[INPUT_FSW];
    in->r_in = input->damped ? input->esr * input->rdamp / (input->esr + input->rdamp) : input->esr;
    in->r_out = pulse_resistance(stage, in->vout);
    in->transient = stage->transient;
    if (stage->transient) {
        in->vc = ssig_min(ssig_max(in->vc, stage->setup.vc_min), stage->setup.vc_max);
        in->duty = ssig_min(ssig_max(in->duty, 0), 1);
    }
}

void stage_evaluate(const Stage *stage, const ssig_number *z, const ssig_number u[INPUT_COUNT],
                    StageValues *values)
{
    ssig_inputs *in = &values->in;
    ssig_outputs *out = &values->out;
    ssig_number *residual = values->residual;
    ssig_number drawn = load_current(&stage->load, z[stage->vout]) - u[INPUT_IOUT];
    fill_model_inputs(stage, z, u, in);
    in->iload = stage->post.fitted ? z[stage->post.state] : drawn;

    out->duty = in->duty;
    out->instant = 0;
    out->mode = SSIG_CCM;
    out->il = creal(z[0]);
    out->fsw = creal(in->fsw);
    out->delay_s = 0;
    stage->model->equations(in, out);

    for (int k = 0; k < stage->setup.state_count; k++)
        residual[k] = out->rate[k];
    if (stage->capacitor >= 0) {
        ssig_number charging = out->iout - in->iload;
        residual[stage->capacitor] = charging / stage->setup.c;
        out->vout = z[stage->capacitor] + stage->setup.esr * charging;
    }
    residual[stage->terminal] = out->vout - in->vout;
    if (stage->post.fitted)
        filter_equations(&stage->post, z, in->vout, drawn, residual);
    if (stage->input.fitted)
        filter_equations(&stage->input, z, u[INPUT_VIN], out->iin, residual);

    values->y[OUTPUT_VOUT] = z[stage->vout];
    values->y[OUTPUT_IIN] = stage->input.fitted ? z[stage->input.state] : out->iin;
    values->y[OUTPUT_VPRE] = in->vout;
    values->y[OUTPUT_VBUS] = in->vin;
    values->y[OUTPUT_IBUS] = out->iin;
}

const char *stage_state_name(const Stage *stage, int index)
{
    static const char *const POST[] = {"post_il", "post_vcap", "post_vdamp"};
    static const char *const INPUT[] = {"input_il", "input_vcap", "input_vdamp"};
    if (index < stage->setup.state_count)
        return stage->setup.states[index];
    if (index == stage->capacitor)
        return "vcap";
    if (stage->input.fitted && index >= stage->input.state)
        return INPUT[index - stage->input.state];
    return POST[index - stage->post.state];
}
