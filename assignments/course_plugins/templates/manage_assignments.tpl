{% extends "nbgrader/manage_assignments.tpl" %}

{% block messages %}
{# Status, Generate, Release, Collect and Release Feedback need the secret or the exchange. #}
<style>
tr > :is(:nth-child(3), :nth-child(5), :nth-child(7), :nth-child(8), :nth-child(11)) { display: none; }
</style>
<p>To give marks, choose <a href="{{ base_url }}/formgrader/gradebook">Manual Grading</a>.</p>
<p>To set a week, run <code>nbgrader generate_assignment week1</code> in a terminal, which asks for
the course's secret. Then send each student their folder from <code>handouts/</code>, and later
their page from <code>feedback/</code>.</p>
{% endblock %}

{% block table_footer %}{% endblock %}
