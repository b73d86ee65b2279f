{% extends "nbgrader/manage_submissions.tpl" %}

{% block messages %}
{# Release Feedback needs the exchange. #}
<style>tr > :nth-child(8) { display: none; }</style>
<p>To mark the whole class, run <code>nbgrader autograde {{ assignment_id | e }}</code> in a terminal.</p>
{% endblock %}
